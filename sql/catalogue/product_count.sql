-- How many products the contracts give at most, without building one. Like rooms are counted together.
WITH runs AS (
    SELECT room, min(first_night) AS first_night, max(last_night) AS last_night
    FROM (SELECT *, period - row_number() OVER (ORDER BY period) AS run FROM periods WHERE sold_until NOTNULL AND fault IS NULL)
    GROUP BY room, run
),
brands AS (
    SELECT accommodation, brand, min(first_start) AS first_start, max(least(last_start, sold_until - 1)) AS last_start
    FROM hotel_markups GROUP BY ALL
),
alike AS (
    SELECT airport, first_night, last_night, first_start, last_start, count(*) AS rooms_and_brands
    FROM runs JOIN contracted_rooms USING (room) JOIN brands USING (accommodation) GROUP BY ALL
),
trips AS (SELECT airport, start_date, check_in, end_date, count(*) AS pairs FROM flight_pairs GROUP BY ALL)
SELECT coalesce(sum(rooms_and_brands * pairs), 0)::BIGINT
FROM alike JOIN trips USING (airport)
WHERE check_in >= first_night AND end_date <= last_night + 1 AND start_date BETWEEN first_start AND last_start
