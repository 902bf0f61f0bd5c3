-- Our passengers and average price in each finished week, later cancellations included. Where the
-- sales feed has the week, it counts. The discount index is price paid over base price.
WITH booked AS (
    SELECT date_trunc('week', booked_on)::DATE AS week, region, sum(passengers) AS passengers,
           sum(paid)::DOUBLE / nullif(sum(paying), 0) AS price,
           sum(paid)::DOUBLE / nullif(sum(listed), 0)::DOUBLE AS discount
    FROM paid_prices GROUP BY ALL
),
reported AS (
    FROM sales WHERE valid_from <= getvariable('as_of') AND getvariable('as_of') < valid_to
)
SELECT week, region, coalesce(reported.passengers, booked.passengers)::DOUBLE AS passengers,
       if(reported.passengers IS NULL, booked.price, nullif(reported.price, 0)) AS price, discount
FROM booked FULL JOIN reported USING (week, region)
WHERE week + 6 <= getvariable('as_of')
ORDER BY week, region
