-- Which standing overrides are not trusted yet, as they now are. Fingerprints are stored, so a newer
-- term counts only where it is given.
SELECT number,
       md5(concat(to_json((override_id, {released_terms})), {newer_terms})) AS fingerprint,
       fingerprint NOT IN (FROM trusted_overrides)
           AND (by_command OR load_id > getvariable('trusted_load')) AS is_new,
       override_id IN (FROM astray) AS astray,
       override_id IN (FROM idle) AS idle
FROM standing_overrides
