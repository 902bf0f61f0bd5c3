-- Every version of the products that any version takes off sale.
SELECT product_id, on_sale, load_id, stated_from
FROM products WHERE product_id IN (SELECT product_id FROM products WHERE NOT on_sale)
