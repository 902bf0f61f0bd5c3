-- known_from is the first as-of day whose replay may see a version. Where it is NULL, that is the
-- day for which the version was loaded.
ALTER TABLE overrides ADD COLUMN flight_id VARCHAR;
ALTER TABLE overrides ADD COLUMN known_from DATE;

-- Of a refused row: 'stop-sale' if it may have asked for one, 'outranked' if it only lost to a file
-- with a later name, else NULL.
ALTER TABLE rejects ADD COLUMN kind VARCHAR;

-- The names that withdrawn rows gave to products, so that no stop-sale loses sight of a product.
CREATE TABLE withdrawn_names (
    product_id VARCHAR NOT NULL, region VARCHAR, accommodation VARCHAR, room_type VARCHAR,
    outbound_flight VARCHAR, inbound_flight VARCHAR, start_date DATE, dropped_in INTEGER NOT NULL
);
