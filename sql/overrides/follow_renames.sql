-- A name was renamed if its products all went to a name that was new. Every product of the new name,
-- also one that came later, then answers to the old one for good.
INSERT INTO former_names BY NAME
WITH moves AS (
    SELECT former.{name} AS old_name, latest.{name} AS new_name, min(former.dropped_in) AS moved_in,
           min(former.valid_to) AS moved_on, min(latest.start_date) AS first_start
    FROM former_names AS former JOIN latest_names AS latest USING (product_id)
    WHERE former.{name} != latest.{name}
    GROUP BY ALL
),
renames AS (
    FROM moves
    ANTI JOIN product_versions AS products ON products.{name} = new_name AND products.load_id < moved_in
    ANTI JOIN latest_names AS stayed ON stayed.{name} = old_name AND stayed.start_date >= first_start
),
names AS (FROM latest_names UNION ALL BY NAME FROM former_names)
SELECT DISTINCT names.* REPLACE (old_name AS {name}, moved_on AS valid_to, 2147483647 AS dropped_in)
FROM names JOIN renames ON names.{name} = new_name
