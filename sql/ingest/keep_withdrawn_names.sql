INSERT INTO withdrawn_names BY NAME
SELECT product_id, {renamable}, {stay}, (SELECT max(load_id) + 1 FROM loads) AS dropped_in
FROM products
WHERE load_id IN (FROM withdrawn) AND repeated_in IS NULL
