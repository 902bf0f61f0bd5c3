-- Which override covers which product. Three joins, so that many narrow overrides stay cheap.
CREATE OR REPLACE TEMP MACRO covered(products, overrides) AS TABLE
WITH pairs AS (
    SELECT p, o FROM query_table(products) AS p JOIN query_table(overrides) AS o USING (product_id)
    UNION ALL
    SELECT p, o FROM query_table(products) AS p JOIN query_table(overrides) AS o USING (accommodation)
    WHERE o.product_id IS NULL
    UNION ALL
    SELECT p, o FROM query_table(products) AS p JOIN query_table(overrides) AS o
        ON coalesce(o.region, p.region) = p.region
    WHERE o.product_id IS NULL AND o.accommodation IS NULL
)
SELECT p.product_id, o AS override
FROM pairs
WHERE coalesce(o.region, p.region) = p.region
  AND coalesce(o.accommodation, p.accommodation) IS NOT DISTINCT FROM p.accommodation
  AND coalesce(o.room_type, p.room_type) IS NOT DISTINCT FROM p.room_type
  AND p.start_date BETWEEN coalesce(o.first_start, p.start_date) AND coalesce(o.last_start, p.start_date)
