-- A product that was only kept off sale follows the last word that still stands.
UPDATE products SET on_sale = true, is_kept_off_sale = NULL
FROM (
    SELECT rowid AS version,
           last_value(if(is_kept_off_sale OR ending NOTNULL, NULL, on_sale) IGNORE NULLS)
               OVER (PARTITION BY product_id ORDER BY load_id, valid_from) AS last_word
    FROM products SEMI JOIN (FROM products WHERE is_kept_off_sale) USING (product_id)
) AS said
WHERE products.rowid = version AND is_kept_off_sale AND coalesce(last_word, true)
