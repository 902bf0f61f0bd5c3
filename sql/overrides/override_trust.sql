-- Which standing overrides are not trusted yet, as they now are. Fingerprints are stored, so the
-- terms in this list stay as they are.
SELECT number,
       md5(to_json((
           override_id, region, accommodation, room_type, product_id, flight_id, first_start,
           last_start, price, min_price, max_price, closed, expires_on
       ))) AS fingerprint,
       fingerprint NOT IN (FROM trusted_overrides)
           AND (by_command OR load_id > getvariable('trusted_load')) AS is_new,
       override_id IN (FROM astray) AS astray,
       override_id IN (FROM idle) AS idle
FROM standing_overrides
