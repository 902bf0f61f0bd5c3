-- Flights are the first resources. A route is a flight's name without its date or last number.
SELECT flight_id, (row_number() OVER (ORDER BY flight_id) - 1)::INTEGER AS resource,
       (dense_rank() OVER (ORDER BY route) - 1)::INTEGER AS route
FROM (
    SELECT flight_id, regexp_replace(flight_id, '\d{4}-\d\d-\d\d|\d{6,8}|\d+$', '', 'g') AS route
    FROM (SELECT outbound_flight AS flight_id FROM catalogue UNION SELECT inbound_flight FROM catalogue)
    WHERE flight_id IS NOT NULL
)
