-- Flights that a load has moved to a far later day, and on which built products were booked before.
WITH moved AS (
    SELECT flight_id, load_id, day, lag(day) OVER (PARTITION BY flight_id ORDER BY load_id, valid_from) AS old_day
    FROM flights WHERE day NOTNULL
    QUALIFY load_id > $after_load AND day - old_day > $least_days
)
SELECT DISTINCT flight_id, file
FROM moved JOIN loads USING (load_id)
JOIN (
    SELECT unnest([part_of(product_id, 5), part_of(product_id, 6)]) AS flight_id, booked_on FROM bookings
    WHERE has_parts(product_id) AND valid_to = '9999-12-31' AND coalesce(cancelled_on > $today, true)
) USING (flight_id)
WHERE booked_on <= least(old_day, $today)
ORDER BY ALL
