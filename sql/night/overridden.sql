-- A row for each product and standing override that covers it, but for those in `overridden_kinds`.
WITH narrow AS (FROM standing_overrides WHERE coalesce(product_id, accommodation, flight_id) IS NOT NULL),
renamed AS (
    SELECT product_id, override.number FROM reached('earlier_names', 'standing_overrides')
)
SELECT product_id, region, override.number, true AS by_its_name FROM covered('to_start', 'narrow')
UNION ALL
SELECT product_id, region, number, false FROM renamed LEFT JOIN (SELECT product_id, region FROM to_start) USING (product_id)
WHERE EXISTS (FROM renamed)
