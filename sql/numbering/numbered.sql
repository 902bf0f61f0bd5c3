-- Each product with the numbers of its resources. No flight is −1, and no room an empty range.
SELECT catalogue.*,
       coalesce(outbound.resource, -1) AS outbound, coalesce(inbound.resource, -1) AS inbound,
       coalesce(first_resource + (check_in - opens), 0)::INTEGER AS first_night,
       coalesce(first_resource + (end_date - opens), 0)::INTEGER AS end_night,
       coalesce(outbound.route + 1, 0) AS route, coalesce(hotel, 0) AS hotel, coalesce(room, 0) AS room
FROM catalogue
LEFT JOIN flight_numbers AS outbound ON outbound.flight_id = outbound_flight
LEFT JOIN flight_numbers AS inbound ON inbound.flight_id = inbound_flight
LEFT JOIN room_numbers USING (accommodation, room_type)
