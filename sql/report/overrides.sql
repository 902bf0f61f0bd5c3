-- The overrides in force and to come, each with the number of products still to start that it covers.
WITH counted AS (
    SELECT override.override_id, override.by_command, override.load_id, override.stated_from,
           count(DISTINCT product_id) AS products
    FROM reached('product_names', 'open_overrides')
    WHERE named.start_date > getvariable('as_of')
    GROUP BY ALL
)
SELECT o.override_id, if(begun, 'in force', 'to come') AS state, coalesce(products, 0) AS products,
       region, accommodation, room_type, product_id, flight_id, first_start, last_start,
       price, min_price, max_price, closed, o.stated_from AS valid_from, expires_on, reason,
       source, added_by, added_at
FROM open_overrides AS o
LEFT JOIN counted
    ON (counted.override_id, counted.by_command, counted.load_id) = (o.override_id, o.by_command, o.load_id)
    AND counted.stated_from IS NOT DISTINCT FROM o.stated_from
ORDER BY closed IS NOT TRUE, o.by_command, turn, o.override_id, o.stated_from
