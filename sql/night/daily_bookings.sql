SELECT booked_on AS day, count(*) AS bookings FROM known_bookings GROUP BY ALL ORDER BY day
