-- Each product, once with each `override` that covers it. One join for each kind of scope, so that
-- many narrow overrides stay cheap.
CREATE OR REPLACE TEMP MACRO covered(products, overrides) AS TABLE
SELECT p.*, o AS override FROM query_table(products) AS p JOIN query_table(overrides) AS o USING (product_id)
WHERE {covers}
UNION ALL
SELECT p.*, o FROM query_table(products) AS p JOIN query_table(overrides) AS o USING (accommodation)
WHERE o.product_id IS NULL AND {covers}
UNION ALL
SELECT p.*, o FROM query_table(products) AS p JOIN query_table(overrides) AS o ON o.flight_id = p.outbound_flight
WHERE coalesce(o.product_id, o.accommodation) IS NULL AND {covers}
UNION ALL
SELECT p.*, o FROM query_table(products) AS p JOIN query_table(overrides) AS o ON o.flight_id = p.inbound_flight
WHERE coalesce(o.product_id, o.accommodation) IS NULL AND {covers}
UNION ALL
SELECT p.*, o FROM query_table(products) AS p JOIN query_table(overrides) AS o USING (region)
WHERE coalesce(o.product_id, o.accommodation, o.flight_id) IS NULL AND {covers}
UNION ALL
SELECT p.*, o FROM query_table(products) AS p, query_table(overrides) AS o
WHERE coalesce(o.product_id, o.accommodation, o.flight_id, o.region) IS NULL AND {covers};

-- The same for products that also come under their former names. An override keeps the products that
-- have dropped its name since it was given, unless all that it does is to lift a stop-sale.
CREATE OR REPLACE TEMP MACRO reached(product_names, overrides) AS TABLE
FROM covered(product_names, overrides)
WHERE dropped_in IS NULL OR (override.follows_renames AND dropped_in > override.first_load);
