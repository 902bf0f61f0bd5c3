-- For a load without the column on_sale. One that a full list had left out is on sale by being back.
UPDATE products SET on_sale = false, is_kept_off_sale = true
WHERE load_id = getvariable('load_id') AND ending IS NULL AND product_id IN (
    SELECT product_id
    FROM products SEMI JOIN (FROM products WHERE NOT on_sale) USING (product_id)
    WHERE load_id < getvariable('load_id')
    GROUP BY product_id
    HAVING arg_max(NOT on_sale AND ending IS NULL, (load_id, valid_from))
)
RETURNING product_id
