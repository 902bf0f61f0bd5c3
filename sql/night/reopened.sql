-- The overrides whose `closed` = no keeps products on sale that a stop-sale covers.
WITH stopped AS (
    SELECT product_id, arg_min(override.override_id, override.number) AS stop_sale
    FROM reached('product_names', 'standing_overrides')
    WHERE override.closed
    GROUP BY product_id
)
SELECT override_id, stop_sale, count(*) AS products
FROM stopped
JOIN overridden USING (product_id)
JOIN (SELECT number, override_id FROM standing_overrides WHERE NOT closed) ON number = closed_by
GROUP BY ALL
ORDER BY ALL
