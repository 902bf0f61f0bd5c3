-- A flight that products name but no file gives has no capacity at all, not even 0.
SELECT resource, flight_id, NULL::VARCHAR AS accommodation, NULL::VARCHAR AS room_type,
       NULL::DATE AS night, seats AS capacity, coalesce(booked, 0) AS booked
FROM flight_numbers LEFT JOIN flight_capacity USING (flight_id)
UNION ALL
SELECT (first_resource + (night - opens))::INTEGER, NULL, accommodation, room_type, night, rooms, booked
FROM room_capacity JOIN room_numbers USING (accommodation, room_type)
WHERE night - opens BETWEEN 0 AND nights - 1
ORDER BY resource
