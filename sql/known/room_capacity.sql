-- Each night after the as-of day that is contracted, or that a product needs. A night that no row
-- covers has no rooms.
WITH ranges AS (
    SELECT * REPLACE (greatest(night, getvariable('as_of') + 1) AS night, coalesce(last_night, night) AS last_night)
    FROM rooms
    WHERE valid_from <= getvariable('as_of') AND getvariable('as_of') < valid_to
      AND coalesce(last_night, night) > getvariable('as_of')
),
seasons AS (
    SELECT accommodation, room_type, min(start_date) AS opens, max(end_date) - 1 AS closes
    FROM known_products SEMI JOIN (FROM ranges WHERE last_night > night) USING (accommodation, room_type)
    GROUP BY ALL
),
-- Nights that no product can use are listed only while they are few, and never without an end.
listed AS (
    SELECT ranges.*, opens, closes, last_night < '2099-01-01' AS has_end,
           last_night = night OR (has_end AND sum(if(has_end, last_night - night, 0)) OVER () <= 1000000) AS in_full
    FROM ranges LEFT JOIN seasons USING (accommodation, room_type)
),
contracted AS (
    SELECT accommodation, room_type, rooms, guaranteed, unit_cost, release_days,
           first + unnest(range(last - first + 1))::INTEGER AS night
    FROM (
        SELECT *, if(in_full, night, greatest(night, opens)) AS first,
               if(in_full, last_night, least(last_night, closes)) AS last
        FROM listed WHERE in_full OR opens IS NOT NULL
    )
),
longest_stays AS (
    SELECT accommodation, room_type, check_in, max(end_date) AS end_date
    FROM known_products
    WHERE start_date > getvariable('as_of') AND accommodation IS NOT NULL
    GROUP BY ALL
),
-- Each stay adds only the nights that the ones before it have not.
new_nights AS (
    SELECT accommodation, room_type, end_date, greatest(check_in, max(end_date) OVER before) AS first
    FROM longest_stays
    WINDOW before AS (
        PARTITION BY accommodation, room_type ORDER BY check_in
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
),
needed AS (
    SELECT accommodation, room_type, first + unnest(range(end_date - first))::INTEGER AS night
    FROM new_nights
),
taken AS (
    -- Half a room takes a whole one. Thirds, as 0.67, may add up to a little over.
    SELECT accommodation, room_type, night, ceil(round(sum(rooms), 1))::BIGINT AS booked
    FROM (
        SELECT *, check_in + unnest(range(end_date - check_in))::INTEGER AS night
        FROM known_bookings
        WHERE cancelled_on IS NULL AND accommodation IS NOT NULL AND end_date > getvariable('as_of')
    )
    WHERE night > getvariable('as_of')
    GROUP BY ALL
)
SELECT accommodation, room_type, night, coalesce(rooms, 0) AS rooms, coalesce(booked, 0) AS booked,
       coalesce(rooms, 0) - coalesce(booked, 0) AS remaining, guaranteed,
       coalesce(unit_cost, if(guaranteed > 0, rate_cost, NULL)) AS unit_cost, release_days
FROM contracted
FULL JOIN needed USING (accommodation, room_type, night)
FULL JOIN taken USING (accommodation, room_type, night)
LEFT JOIN guarantee_costs USING (accommodation, room_type, night)
ORDER BY accommodation, room_type, night
