-- Those of the `doubtful` overrides whose names fit no product that was ever loaded, of any date.
WITH fitting AS (
    SELECT DISTINCT override.override_id FROM covered('products', 'doubtful')
)
SELECT override_id FROM doubtful ANTI JOIN fitting USING (override_id) ORDER BY override_id
