-- The bookings of those cells that still stand. Only those made since a cell entered count, and of
-- those none that is free, far off its base price or without a cost.
SELECT trial, departure_week, known_bookings.* REPLACE (paid_prices.cost AS cost),
       booked_on BETWEEN first_day AND last_day AS is_in_time,
       greatest(price / base_price, base_price / price) >= getvariable('suspect_factor') AS is_far_off,
       is_in_time AND price > 0 AND NOT is_far_off AND paid_prices.cost NOTNULL AS counts
FROM known_bookings
JOIN (SELECT booking_id, cost FROM paid_prices) AS paid_prices USING (booking_id)
JOIN members ON members.region = known_bookings.region AND departure_week = date_trunc('week', start_date)
WHERE cancelled_on IS NULL AND start_date >= first_day
