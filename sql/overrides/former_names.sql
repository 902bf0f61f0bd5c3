-- The names that products had before their latest version, and the load that dropped them.
WITH superseded AS (
    SELECT product_id, {renamable}, valid_to, load_id FROM product_versions WHERE valid_to < '9999-12-31'
),
latest AS (FROM latest_names SEMI JOIN superseded USING (product_id)),
renamed AS (
    SELECT old.*, latest.start_date, latest.check_in, latest.end_date
    FROM superseded AS old JOIN latest USING (product_id)
    WHERE {is_renamed}
),
dropped AS (
    SELECT product_id, renamed.load_id, min(later.load_id) AS dropped_in
    FROM renamed JOIN product_versions AS later USING (product_id)
    WHERE later.load_id > renamed.load_id
    GROUP BY ALL
),
still_given AS (SELECT product_id FROM latest_names SEMI JOIN withdrawn_names USING (product_id))
SELECT product_id, {renamable}, start_date, check_in, end_date, valid_to,
       coalesce(dropped_in, load_id) AS dropped_in
FROM renamed LEFT JOIN dropped USING (product_id, load_id)
UNION ALL BY NAME
-- A product that is withdrawn whole stays in the standing list, under these names, until the next night.
SELECT *, if(product_id IN (FROM still_given), DATE '0001-01-01', DATE '9999-12-31') AS valid_to
FROM withdrawn_names
