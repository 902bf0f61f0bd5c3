-- Flights are the first resources. A route is a flight's name without its date or last number.
-- No feed dates a flight, so it has the day of the products that take it.
SELECT flight_id, (row_number() OVER (ORDER BY flight_id) - 1)::INTEGER AS resource,
       (dense_rank() OVER (ORDER BY route) - 1)::INTEGER AS route, day
FROM (
    SELECT flight_id, regexp_replace(flight_id, '\d{4}-\d\d-\d\d|\d{6,8}|\d+$', '', 'g') AS route,
           min(day) AS day
    FROM (
        SELECT outbound_flight AS flight_id, start_date AS day FROM catalogue
        UNION ALL
        SELECT inbound_flight, end_date FROM catalogue
    )
    WHERE flight_id IS NOT NULL GROUP BY flight_id
)
