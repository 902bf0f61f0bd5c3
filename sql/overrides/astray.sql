-- Those of the `doubtful` overrides whose names fit no product that was ever loaded, of any date.
WITH stays AS NOT MATERIALIZED (SELECT * REPLACE (coalesce(check_in, start_date) AS check_in) FROM product_versions),
fitting AS (
    SELECT DISTINCT override.override_id FROM covered('stays', 'doubtful')
)
SELECT override_id FROM doubtful ANTI JOIN fitting USING (override_id) ORDER BY override_id
