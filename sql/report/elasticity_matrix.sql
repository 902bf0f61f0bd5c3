-- The % change in the demand of `region` when `price_of` gets 1% dearer.
SELECT region, region AS price_of, sum(elasticity) AS elasticity FROM responses GROUP BY region
UNION ALL
SELECT region, coalesce(other_region, '(market)'), -elasticity FROM responses
ORDER BY region, price_of
