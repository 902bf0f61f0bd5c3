-- How the products that were on sale have changed: in all, then by region. What an override does,
-- or stops doing, counts toward no check.
SELECT region,
       count(*) FILTER (was_open) AS still_listed,
       count(*) FILTER (watched AND (suspect OR stop_sale)) AS withdrawn,
       count(*) FILTER (watched AND status = 'sold_out') AS sold_out,
       count(*) FILTER (compared) AS compared,
       sum(price) FILTER (compared) / sum(previous_price) FILTER (compared) - 1 AS move
FROM (
    SELECT *, was_open AND NOT overridden AND NOT was_overridden AS watched,
           watched AND status = 'open' AS compared
    FROM prices
)
GROUP BY ROLLUP (region)
ORDER BY region NULLS FIRST
