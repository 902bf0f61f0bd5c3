-- The one stay of `stay_parts`, with periods of the same rate put together.
WITH parts AS (
    SELECT *, period - row_number() OVER (PARTITION BY rate, currency ORDER BY period) AS season FROM stay_parts
)
SELECT greatest(min(first_night), min(check_in)) AS first_night, sum(nights)::INTEGER AS nights, rate, currency, brochure, cost
FROM parts GROUP BY season, rate, currency, brochure, cost ORDER BY 1
