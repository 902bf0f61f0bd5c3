-- For each of `newly_reduced`, the lowest price at which it was on sale. One that has only come to
-- another file of the list keeps what it had.
WITH on_sale_at AS (
    SELECT product_id, price FROM list_on_sale WHERE status = 'open'
    UNION ALL
    SELECT product_id, replaced_price FROM replaced_prices
),
found AS (
    SELECT product_id, min(price) AS lowest
    FROM on_sale_at SEMI JOIN newly_reduced USING (product_id) GROUP BY product_id
)
SELECT product_id, coalesce(kept.lowest, found.lowest) AS lowest
FROM newly_reduced
LEFT JOIN found USING (product_id)
LEFT JOIN kept_was_prices AS kept USING (product_id, promotion)
ORDER BY product_id
