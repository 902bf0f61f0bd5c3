-- The products that the forecast learns from: all that were booked, and enough of the others to
-- represent the rest. That bounds its work, however large the catalogue. DuckDB does not promise to
-- keep its hash, so a test watches it. MD5 would add 7 s at 20 million products.
WITH booked AS (SELECT product_id, min(booked_on) AS first_booked FROM known_bookings GROUP BY ALL),
rates AS (SELECT region, region_number, ceil(products / 40000)::UBIGINT AS one_in FROM regions)
SELECT product_id, start_date, first_booked, built_since, region_number,
       (start_date - getvariable('as_of'))::INTEGER AS lead, (end_date - start_date)::INTEGER AS nights,
       outbound, inbound, first_night, end_night, route, hotel, room,
       if(first_booked IS NULL, one_in, 1)::DOUBLE AS sample_weight{more}
FROM numbered
JOIN rates USING (region)
LEFT JOIN booked USING (product_id)
WHERE first_booked IS NOT NULL OR hash(product_id) % one_in = 0
ORDER BY product_id
