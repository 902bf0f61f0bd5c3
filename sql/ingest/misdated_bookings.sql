-- The new and changed bookings of a file that cannot have been made on their day.
SELECT booking_id || ' on ' || booked_on AS booking, booked_on > $today AS is_in_the_future
FROM accepted ANTI JOIN no_news USING (entry)
LEFT JOIN (SELECT product_id, start_date FROM booked_trips) USING (product_id)
WHERE booked_on > $today OR booked_on > start_date
ORDER BY line
