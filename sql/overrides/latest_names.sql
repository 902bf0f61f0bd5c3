SELECT product_id, {renamable}, {stay}, valid_to, NULL::INTEGER AS dropped_in
FROM products WHERE valid_to = '9999-12-31'
