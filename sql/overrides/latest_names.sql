SELECT product_id, {renamable}, {stay}, valid_to, NULL::INTEGER AS dropped_in
FROM product_versions WHERE valid_to = '9999-12-31'
