-- The fewest that are left on a flight and on a night of `quoted_product`. Null where it has none.
SELECT (SELECT min(seats_left) FROM seats, quoted_product WHERE flight_id IN (outbound_flight, inbound_flight)) AS seats,
       (SELECT min(rooms_left) FROM rooms JOIN quoted_product USING (accommodation, room_type)
        WHERE night >= check_in AND night < end_date) AS rooms
