-- A file without the column on_sale keeps a product as it was. Once the load that took it off sale is
-- withdrawn, the versions from such files follow what was said before that.
UPDATE products SET on_sale = true
FROM (
    SELECT products.rowid AS version, contains(layout, $absent) AS is_silent,
           last_value(if(is_silent OR ending NOTNULL, NULL, on_sale) IGNORE NULLS)
               OVER (PARTITION BY product_id ORDER BY load_id, valid_from) AS last_word
    FROM products SEMI JOIN taken_off_sale USING (product_id) LEFT JOIN readings USING (load_id)
) AS said
WHERE products.rowid = version AND is_silent AND ending IS NULL AND coalesce(last_word, true)
