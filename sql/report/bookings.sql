SELECT booking_id, product_id, known_bookings.booked_on, cancelled_on, known_bookings.passengers, rooms,
       round(revenue, 2) AS revenue, round(price, 2) AS adult_price,
       round(listed::DOUBLE / nullif(paying, 0), 2) AS base_price, paid_prices.cost
FROM known_bookings JOIN paid_prices USING (booking_id)
ORDER BY booking_id
