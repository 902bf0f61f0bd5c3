-- Bookings of products that no file has given yet. They take no capacity until one does.
SELECT booking_id, product_id, booked_on, passengers
FROM bookings
ANTI JOIN trips_of('bookings') USING (product_id)
WHERE valid_to = '9999-12-31'
