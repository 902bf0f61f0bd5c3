-- The products `with_room`, with their price against base and against what it was a week ago.
WITH week_ago AS (
    SELECT product_id, arg_max_null(if(status = 'open', price, NULL), publication) AS price_last_week
    FROM price_history SEMI JOIN with_room USING (product_id)
    WHERE night <= getvariable('week_ago')
    GROUP BY product_id
)
SELECT product_id, one_more_earns, price, round(100 * (price / base_price - 1), 1) + 0 AS against_base_percent,
       round(100 * (price / price_last_week - 1), 1) + 0 AS against_last_week_percent,
       with_room.* EXCLUDE (product_id, one_more_earns, price), price_last_week
FROM with_room LEFT JOIN week_ago USING (product_id)
ORDER BY one_more_earns DESC, start_date, product_id
