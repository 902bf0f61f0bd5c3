-- A room's nights, from the first flight to the last, are cut wherever a rate or an offer begins or ends.
-- Within a period all nights are then alike, so a stay is priced by its periods and not by its nights.
WITH span AS (
    SELECT greatest(min(day), getvariable('first_day')) AS opens, max(day) AS closes FROM known_seats
),
edges AS (
    SELECT room, unnest([first_night, last_night + 1]) AS cut FROM rate_versions
    UNION ALL SELECT room, unnest([first_night, last_night + 1]) FROM room_offers
    UNION ALL SELECT room, unnest([opens, closes]) FROM contracted_rooms, span
)
SELECT room, cut, (row_number() OVER (ORDER BY room, cut))::INTEGER AS period,
       lead(cut) OVER (PARTITION BY room ORDER BY cut) - 1 AS last_night
FROM (SELECT DISTINCT room, cut FROM edges, span WHERE cut BETWEEN opens AND closes)
