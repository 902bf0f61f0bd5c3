INSERT INTO withdrawn_names
SELECT product_id, region, accommodation, room_type, outbound_flight, inbound_flight, start_date,
       (SELECT max(load_id) + 1 FROM loads)
FROM products
WHERE load_id IN (FROM withdrawn) AND repeated_in IS NULL
