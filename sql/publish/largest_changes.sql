-- By the turnover at stake.
SELECT * EXCLUDE (was_open, is_open, below_cost, demand)
FROM differences
ORDER BY if(was_open AND is_open, abs(price - "on sale at"), coalesce("on sale at", price)) * (demand + 0.01) DESC,
         product_id
LIMIT 20
