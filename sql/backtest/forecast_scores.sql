-- For each region and each of the next 26 blocks of seven start dates: the forecast, the passengers
-- who booked later and never cancelled, and those who did so 364 days earlier. The pace is that of
-- the last four weeks' bookings over those of a year earlier, both as they stood on their day.
WITH parts AS (
    SELECT region, start_date, demand AS forecast, 0 AS actual, 0 AS last_year FROM prices
    UNION ALL
    SELECT region, start_date, 0, passengers, 0 FROM known_bookings
    WHERE booked_on > getvariable('night') AND cancelled_on IS NULL
    UNION ALL
    SELECT region, start_date + 364, 0, 0, passengers FROM known_bookings
    WHERE booked_on > getvariable('night') - 364 AND cancelled_on IS NULL
),
recent AS (
    SELECT region, day = getvariable('night') AS is_this_year, passengers
    FROM known_bookings, (VALUES (getvariable('night')), (getvariable('night') - 364)) AS days(day)
    WHERE day - booked_on BETWEEN 0 AND 27 AND coalesce(cancelled_on > day, true)
),
paces AS (
    SELECT region,
           (sum(if(is_this_year, passengers, 0)) + 1) / (sum(if(is_this_year, 0, passengers)) + 1) AS pace
    FROM recent GROUP BY ALL
)
SELECT region, (start_date - getvariable('night') - 1) // 7 + 1 AS weeks_ahead,
       sum(forecast) AS forecast, sum(actual)::DOUBLE AS actual, sum(last_year)::DOUBLE AS last_year,
       coalesce(any_value(pace), 1) AS pace
FROM parts LEFT JOIN paces USING (region)
WHERE start_date > getvariable('night') AND weeks_ahead <= 26
  AND getvariable('night') + (7 * weeks_ahead)::INTEGER
      <= least((FROM horizon), (SELECT max(start_date) FROM prices))
GROUP BY ALL ORDER BY ALL
