-- The files whose undated changes hold only from a day after this night.
WITH later AS (FROM loads WHERE as_of > getvariable('as_of')),
versions AS (
    SELECT load_id, valid_from, stated_from FROM products
    UNION ALL SELECT load_id, valid_from, stated_from FROM flights
    UNION ALL SELECT load_id, valid_from, stated_from FROM rooms
    UNION ALL SELECT load_id, valid_from, stated_from FROM hotels
    UNION ALL SELECT load_id, valid_from, stated_from FROM rates
    UNION ALL SELECT load_id, valid_from, stated_from FROM offers
    UNION ALL SELECT load_id, valid_from, stated_from FROM markups
    UNION ALL SELECT load_id, valid_from, stated_from FROM party_rules
)
SELECT DISTINCT file, valid_from
FROM versions JOIN later USING (load_id)
WHERE stated_from IS NULL AND valid_from > getvariable('as_of')
ORDER BY ALL
