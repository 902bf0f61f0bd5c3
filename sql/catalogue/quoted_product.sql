CREATE TEMP TABLE quoted_product AS
FROM (FROM prices WHERE product_id = $id) JOIN (FROM products WHERE product_id = $id) USING (product_id)
