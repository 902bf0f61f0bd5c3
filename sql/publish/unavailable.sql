-- Those of the products in `names` that cannot be sold, by the table `full_resources`, by their own
-- flag `on_sale`, and by a start that has moved into the past.
WITH current AS (FROM names WHERE dropped_in IS NULL),
gone AS (
    SELECT *, released_on IS NOT NULL AS released
    FROM full_resources WHERE coalesce(released_on <= getvariable('selling_day'), true)
),
-- Many products share a stay, so each is looked at once.
stays AS (
    SELECT DISTINCT accommodation, room_type, check_in, end_date
    FROM current SEMI JOIN gone USING (accommodation, room_type)
),
full_stays AS (
    SELECT accommodation, room_type, check_in, end_date, bool_and(released) AS released
    FROM stays JOIN gone USING (accommodation, room_type)
    WHERE night >= check_in AND night < end_date
    GROUP BY ALL
),
sold_out AS (
    SELECT product_id, released FROM current JOIN gone ON flight_id = outbound_flight
    UNION ALL
    SELECT product_id, released FROM current JOIN gone ON flight_id = inbound_flight
    UNION ALL
    SELECT product_id, released FROM current JOIN full_stays USING (accommodation, room_type, check_in, end_date)
),
off_sale AS (
    SELECT product_id, true AS off_sale
    FROM sale_flags
    WHERE coalesce(stated_from < getvariable('selling_day'), true)
    QUALIFY NOT on_sale
        AND row_number() OVER (PARTITION BY product_id ORDER BY load_id DESC, stated_from DESC NULLS LAST) = 1
)
SELECT product_id, sold_out, released, off_sale, departed
FROM (SELECT product_id, true AS sold_out, bool_and(released) AS released FROM sold_out GROUP BY product_id)
FULL JOIN off_sale USING (product_id)
FULL JOIN (SELECT product_id, true AS departed FROM moved_starts WHERE start_date < getvariable('selling_day'))
    USING (product_id)
ORDER BY product_id
