SELECT '' AS product_id, 0::DOUBLE AS price, 0::DOUBLE AS previous_price, '' AS status, '' AS reason,
       false AS was_closed, 0 AS publication, DATE '0001-01-01' AS night
LIMIT 0
