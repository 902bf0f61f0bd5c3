-- The narrower overrides that keep some of `its_products` on sale.
SELECT override_id, count(*)
FROM its_products JOIN kept_on_sale USING (product_id)
GROUP BY ALL ORDER BY ALL
