SELECT room, sum(passengers) / sum(rooms) AS occupancy
FROM known_bookings JOIN room_numbers USING (accommodation, room_type)
WHERE rooms > 0 GROUP BY room
