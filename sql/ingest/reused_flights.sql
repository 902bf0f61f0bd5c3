-- Flights of a load's trips to come, on which passengers have flown long before.
WITH flown AS (
    SELECT unnest([outbound_flight, inbound_flight]) AS flight_id, unnest([start_date, end_date]) AS day
    FROM products SEMI JOIN (FROM bookings WHERE cancelled_on IS NULL) USING (product_id)
    WHERE valid_to = '9999-12-31' AND start_date < $today
),
to_come AS (
    SELECT unnest([outbound_flight, inbound_flight]) AS flight_id, unnest([start_date, end_date]) AS day
    FROM products WHERE load_id > $after_load AND valid_to = '9999-12-31' AND start_date > $today
)
SELECT DISTINCT flight_id
FROM (SELECT flight_id, min(day) AS day FROM flown GROUP BY ALL) AS flown JOIN to_come USING (flight_id)
WHERE to_come.day - flown.day > $least_days
ORDER BY flight_id
