-- The calendar as it stands today, also in a replay, so that a backtest shows what an entry is worth.
SELECT name, lower(kind) AS kind, region,
       (first_day - getvariable('as_of'))::INTEGER AS first, (last_day - getvariable('as_of'))::INTEGER AS last
FROM events
WHERE kind IS NOT NULL
  AND if(stated_from IS NULL, valid_to = '9999-12-31',
         valid_from <= getvariable('as_of') AND getvariable('as_of') < valid_to)
ORDER BY ALL
