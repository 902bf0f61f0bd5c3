-- The bookings of the following week, at what was paid, at base price and at the planned price.
SELECT prices.region, sum(passengers)::DOUBLE AS passengers,
       sum(passengers * booking.price) AS paid, sum(passengers * prices.base_price) AS base,
       sum(passengers * planned_price) AS recommended
FROM known_bookings AS booking JOIN prices USING (product_id)
WHERE booked_on - getvariable('night') BETWEEN 1 AND 7 AND booking.price > 0
GROUP BY ALL ORDER BY ALL
