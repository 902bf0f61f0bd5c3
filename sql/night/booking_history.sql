-- Days count from the as-of day. A booking that is not cancelled has its cancellation on day 1, the future.
SELECT product, (known_bookings.booked_on - getvariable('as_of'))::INTEGER AS booked_day,
       coalesce(cancelled_on - getvariable('as_of'), 1)::INTEGER AS cancelled_day,
       known_bookings.passengers::DOUBLE AS passengers, rooms::DOUBLE AS rooms,
       paid::DOUBLE AS paid, listed::DOUBLE AS at_base_price
FROM known_bookings JOIN paid_prices USING (booking_id) JOIN learning_sample USING (product_id)
ORDER BY booking_id
