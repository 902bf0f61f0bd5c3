-- For each region and each of the next 26 blocks of seven start dates: the forecast, the passengers
-- who booked later and never cancelled, and those who did so 364 days earlier.
WITH parts AS (
    SELECT region, start_date, demand AS forecast, 0 AS actual, 0 AS last_year FROM prices
    UNION ALL
    SELECT region, start_date, 0, passengers, 0 FROM known_bookings
    WHERE booked_on > getvariable('night') AND cancelled_on IS NULL
    UNION ALL
    SELECT region, start_date + 364, 0, 0, passengers FROM known_bookings
    WHERE booked_on > getvariable('night') - 364 AND cancelled_on IS NULL
)
SELECT region, (start_date - getvariable('night') - 1) // 7 + 1 AS weeks_ahead,
       sum(forecast) AS forecast, sum(actual)::DOUBLE AS actual, sum(last_year)::DOUBLE AS last_year
FROM parts
WHERE start_date > getvariable('night') AND weeks_ahead <= 26
  AND getvariable('night') + (7 * weeks_ahead)::INTEGER
      <= least((FROM horizon), (SELECT max(start_date) FROM prices))
GROUP BY ALL ORDER BY ALL
