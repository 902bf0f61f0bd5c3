-- The regions between which products have moved. A plan may have such a product in any of them.
WITH names AS (
    SELECT product_id, region FROM former_names
    UNION ALL
    SELECT product_id, region FROM latest_names SEMI JOIN former_names USING (product_id)
)
SELECT DISTINCT region FROM names
WINDOW one_product AS (PARTITION BY product_id)
QUALIFY min(region) OVER one_product != max(region) OVER one_product
ORDER BY region
