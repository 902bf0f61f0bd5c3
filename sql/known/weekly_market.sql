SELECT week, region, passengers, nullif(price, 0) AS price
FROM market
WHERE valid_from <= getvariable('as_of') AND getvariable('as_of') < valid_to
  AND week + 6 <= getvariable('as_of')
ORDER BY week, region
