-- The narrower overrides that keep some of `its_products` on sale.
SELECT override_id, count(*)
FROM its_products
JOIN overridden USING (product_id)
JOIN (SELECT number, override_id FROM standing_overrides WHERE NOT closed) ON number = closed_by
GROUP BY ALL ORDER BY ALL
