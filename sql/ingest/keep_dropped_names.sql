-- So that no stop-sale loses sight of a product that is dropped but still published.
INSERT INTO withdrawn_names
SELECT product_id, region, accommodation, room_type, outbound_flight, inbound_flight, start_date,
       getvariable('load_id')
FROM products SEMI JOIN ending USING (product_id)
WHERE valid_to = '9999-12-31'
