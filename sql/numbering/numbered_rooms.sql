-- Each row of rooms once for each of its nights that has a number.
SELECT * EXCLUDE (last_night, day) REPLACE (opens + day AS night), first_resource + day AS resource
FROM (
    SELECT *, unnest(range(
        greatest(night - opens, 0), least(coalesce(last_night, night) - opens + 1, nights)
    ))::INTEGER AS day
    FROM rooms JOIN room_numbers USING (accommodation, room_type)
)
