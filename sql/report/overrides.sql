-- The overrides in force and to come, each with the number of products still to start that it covers.
WITH counted AS (
    SELECT override.version, count(DISTINCT product_id) AS products
    FROM reached('product_names', 'open_overrides')
    WHERE start_date > getvariable('as_of')
    GROUP BY ALL
)
SELECT o.override_id,
       CASE WHEN o.version IN (FROM not_approved) THEN 'waits for approval'
            WHEN begun THEN 'in force' ELSE 'to come' END AS state,
       coalesce(products, 0) AS products, {scope},
       {prices}, closed, o.stated_from AS valid_from, expires_on, reason,
       source, added_by, added_at
FROM open_overrides AS o
LEFT JOIN counted USING (version)
ORDER BY closed IS NOT TRUE, o.by_command, turn, o.override_id, o.stated_from
