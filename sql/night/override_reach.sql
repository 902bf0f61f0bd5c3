-- The standing overrides that cover no product, or none by a name that it still has.
SELECT override_id, count(named) = 0 AS idle
FROM (SELECT number, override_id FROM standing_overrides)
LEFT JOIN (
    SELECT DISTINCT override.number, named.dropped_in IS NULL AS named
    FROM reached('product_names', 'standing_overrides')
) USING (number)
GROUP BY number, override_id
HAVING count_if(named) IS NULL OR count_if(named) = 0
ORDER BY override_id
