-- After the flights come the nights of each room type, in a row, so that a stay is a range.
SELECT *, (row_number() OVER by_name)::INTEGER AS room,
       (dense_rank() OVER (ORDER BY accommodation))::INTEGER AS hotel,
       ((SELECT count(*) FROM flight_numbers) + sum(nights) OVER by_name - nights)::INTEGER
           AS first_resource
FROM (
    SELECT accommodation, room_type, min(start_date) AS opens, max(end_date) - opens AS nights
    FROM catalogue WHERE accommodation IS NOT NULL GROUP BY accommodation, room_type
)
WINDOW by_name AS (ORDER BY accommodation, room_type)
