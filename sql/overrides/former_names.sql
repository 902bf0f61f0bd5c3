-- The names that products had before their latest version, and the load that dropped them.
WITH superseded AS (FROM products WHERE valid_to < '9999-12-31'),
latest AS (FROM products SEMI JOIN superseded USING (product_id) WHERE valid_to = '9999-12-31'),
renamed AS (
    SELECT old.*, latest.start_date AS latest_start
    FROM superseded AS old JOIN latest USING (product_id)
    WHERE (old.region, old.accommodation, old.room_type, old.outbound_flight, old.inbound_flight)
          IS DISTINCT FROM
          (latest.region, latest.accommodation, latest.room_type, latest.outbound_flight, latest.inbound_flight)
)
SELECT renamed.product_id, renamed.region, renamed.accommodation, renamed.room_type,
       renamed.outbound_flight, renamed.inbound_flight, latest_start AS start_date, renamed.valid_to,
       coalesce(min(later.load_id), renamed.load_id) AS dropped_in
FROM renamed
LEFT JOIN products AS later ON later.product_id = renamed.product_id AND later.load_id > renamed.load_id
GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, renamed.load_id
UNION ALL BY NAME
-- A product that is withdrawn whole stays in the standing list, under these names, until the next night.
SELECT *, if(product_id IN (SELECT product_id FROM products WHERE valid_to = '9999-12-31'),
             DATE '0001-01-01', DATE '9999-12-31') AS valid_to
FROM withdrawn_names
