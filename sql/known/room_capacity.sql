-- Each night after the as-of day that is contracted, or that a product needs. A night that no row
-- covers has no rooms.
WITH contracted AS (
    FROM rooms
    WHERE valid_from <= getvariable('as_of') AND getvariable('as_of') < valid_to
      AND night > getvariable('as_of')
),
longest_stays AS (
    SELECT accommodation, room_type, start_date, max(end_date) AS end_date
    FROM known_products
    WHERE start_date > getvariable('as_of') AND accommodation IS NOT NULL
    GROUP BY ALL
),
-- Each stay adds only the nights that the ones before it have not.
new_nights AS (
    SELECT accommodation, room_type, end_date, greatest(start_date, max(end_date) OVER before) AS first
    FROM longest_stays
    WINDOW before AS (
        PARTITION BY accommodation, room_type ORDER BY start_date
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
),
needed AS (
    SELECT accommodation, room_type, first + unnest(range(end_date - first))::INTEGER AS night
    FROM new_nights
),
taken AS (
    SELECT accommodation, room_type, night, sum(rooms)::BIGINT AS booked
    FROM (
        SELECT *, start_date + unnest(range(end_date - start_date))::INTEGER AS night
        FROM known_bookings
        WHERE cancelled_on IS NULL AND accommodation IS NOT NULL AND end_date > getvariable('as_of')
    )
    WHERE night > getvariable('as_of')
    GROUP BY ALL
)
SELECT accommodation, room_type, night, coalesce(rooms, 0) AS rooms, coalesce(booked, 0) AS booked,
       coalesce(rooms, 0) - coalesce(booked, 0) AS remaining, guaranteed, unit_cost, release_days
FROM contracted
FULL JOIN needed USING (accommodation, room_type, night)
FULL JOIN taken USING (accommodation, room_type, night)
ORDER BY accommodation, room_type, night
