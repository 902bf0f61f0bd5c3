-- So that no stop-sale loses sight of a product that is dropped but still published.
INSERT INTO withdrawn_names BY NAME
SELECT product_id, {renamable}, {stay}, getvariable('load_id') AS dropped_in
FROM products SEMI JOIN ending USING (product_id)
WHERE valid_to = '9999-12-31'
