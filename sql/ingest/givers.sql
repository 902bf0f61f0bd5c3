-- The files on whose word the latest version of each override stands.
WITH latest AS (FROM overrides QUALIFY load_id = max(load_id) OVER (PARTITION BY override_id))
SELECT DISTINCT override_id, file
FROM (SELECT override_id, unnest([load_id, repeated_in]) AS load_id FROM latest)
JOIN loads USING (load_id)
WHERE file IS NOT NULL
