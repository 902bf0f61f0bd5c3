-- Which override covers which product. One join for each kind of scope, so that many narrow
-- overrides stay cheap.
CREATE OR REPLACE TEMP MACRO covered(products, overrides) AS TABLE
WITH pairs AS (
    SELECT p, o FROM query_table(products) AS p JOIN query_table(overrides) AS o USING (product_id)
    UNION ALL
    SELECT p, o FROM query_table(products) AS p JOIN query_table(overrides) AS o USING (accommodation)
    WHERE o.product_id IS NULL
    UNION ALL
    SELECT p, o FROM query_table(products) AS p JOIN query_table(overrides) AS o
        ON o.flight_id = p.outbound_flight
    WHERE o.product_id IS NULL AND o.accommodation IS NULL
    UNION ALL
    SELECT p, o FROM query_table(products) AS p JOIN query_table(overrides) AS o
        ON o.flight_id = p.inbound_flight
    WHERE o.product_id IS NULL AND o.accommodation IS NULL
    UNION ALL
    SELECT p, o FROM query_table(products) AS p JOIN query_table(overrides) AS o USING (region)
    WHERE o.product_id IS NULL AND o.accommodation IS NULL AND o.flight_id IS NULL
    UNION ALL
    SELECT p, o FROM query_table(products) AS p, query_table(overrides) AS o
    WHERE o.product_id IS NULL AND o.accommodation IS NULL AND o.flight_id IS NULL AND o.region IS NULL
)
SELECT p.product_id, p AS named, o AS override
FROM pairs
WHERE {covers};

-- The same for products that also come under their former names. An override keeps the products that
-- have dropped its name since it was given, unless all that it does is to lift a stop-sale.
CREATE OR REPLACE TEMP MACRO reached(product_names, overrides) AS TABLE
FROM covered(product_names, overrides)
WHERE named.dropped_in IS NULL OR (override.follows_renames AND named.dropped_in > override.first_load);
