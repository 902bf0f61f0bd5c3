-- The cells of each trial. One enters on the first day on which it is live and has a forecast. What
-- that night expected of it at own prices is its baseline, which its lot cannot have moved. Its size
-- is the same before the cost of empty guarantees.
WITH stood AS (
    FROM listed_days JOIN night_cells USING (publication) WHERE trial IS NOT NULL AND arm != 'shadow'
),
cells AS (
    SELECT trial, region, departure_week, arg_min(arm, day) AS arm, min(day) AS first_day,
           arg_min(own_margin - own_empty_guarantees, day) AS baseline, arg_min(own_margin, day) AS size,
           arg_min(own_passengers, day) AS baseline_passengers
    FROM stood WHERE own_margin > 0 GROUP BY ALL
),
ends AS (
    SELECT trial, region, departure_week, arg_max(last_start, day) AS last_start FROM stood GROUP BY ALL
),
-- A region leaves a trial when that ends, or when it goes back to shadow.
spans AS (
    SELECT trial, region, max(day) AS last_day, max(day) - min(day) + 1 - count(DISTINCT day) AS days_off
    FROM stood GROUP BY ALL
)
SELECT *, last_start <= least(last_day, getvariable('as_of')) AS has_departed
FROM cells JOIN ends USING (trial, region, departure_week) JOIN spans USING (trial, region)
