-- Bookings that came before their product, and write its id as another form of the same number.
SELECT DISTINCT booked.product_id || ' for ' || products.product_id AS pair, file
FROM (
    FROM bookings ANTI JOIN products USING (product_id)
    WHERE valid_to = '9999-12-31' AND is_number(product_id)
) AS booked
JOIN products ON as_plain(products.product_id) = as_plain(booked.product_id)
JOIN loads ON loads.load_id = booked.load_id
WHERE is_number(products.product_id) AND products.load_id > $after_load
ORDER BY ALL
