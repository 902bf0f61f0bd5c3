-- The bookings of those cells that still stand. Only those made since a cell entered count.
SELECT trial, departure_week, known_bookings.*, cost, booked_on BETWEEN first_day AND last_day AND price > 0 AS counts
FROM known_bookings
JOIN (SELECT product_id, cost FROM known_products) USING (product_id)
JOIN members ON members.region = known_bookings.region AND departure_week = date_trunc('week', start_date)
WHERE cancelled_on IS NULL AND start_date >= first_day
