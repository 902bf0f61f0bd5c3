-- A flight that products name but no file gives has no capacity at all, not even 0.
WITH contracts AS (
    SELECT resource, flight_id, NULL::VARCHAR AS accommodation, NULL::VARCHAR AS room_type,
           NULL::DATE AS night, day, seats AS capacity, coalesce(booked, 0) AS booked,
           guaranteed, unit_cost, release_days
    FROM flight_numbers LEFT JOIN flight_capacity USING (flight_id)
    UNION ALL
    SELECT (first_resource + (night - opens))::INTEGER, NULL, accommodation, room_type, night, night,
           rooms, booked, guaranteed, unit_cost, release_days
    FROM room_capacity JOIN room_numbers USING (accommodation, room_type)
    WHERE night - opens BETWEEN 0 AND nights - 1
)
SELECT * EXCLUDE release_days, day - nullif(release_days, 0) - getvariable('as_of') AS release_day
FROM contracts ORDER BY resource
