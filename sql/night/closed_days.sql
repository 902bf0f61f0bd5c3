-- The days on which a product of the sample was not yet on sale, or was closed.
-- stopped_days.sql adds the stop-sales of files.
WITH eventful AS (
    -- Most products have been on sale for all time, and need no second look.
    FROM learning_sample
    SEMI JOIN (FROM products WHERE valid_from > '0001-01-01' OR NOT on_sale) USING (product_id)
),
versions AS (
    SELECT product, eventful.start_date, first_booked, on_sale, valid_from, valid_to
    FROM eventful JOIN products USING (product_id)
    WHERE valid_from <= getvariable('as_of')
),
spells AS (
    -- A product that was loaded after it started, or after it was booked, was on sale before.
    SELECT product, DATE '0001-01-01' AS first, least(min(valid_from), min(first_booked) - 1) AS last
    FROM versions GROUP BY product HAVING min(valid_from) < min(start_date)
    UNION ALL
    SELECT product, DATE '0001-01-01', least(built_since, first_booked - 1) FROM learning_sample WHERE built_since < start_date
    UNION ALL
    -- Without a date, "not on sale" tells nothing about a product that has been booked or has left.
    SELECT product, valid_from, valid_to FROM versions
    WHERE NOT on_sale AND valid_from < valid_to
      AND (valid_from > '0001-01-01' OR (first_booked IS NULL AND start_date > getvariable('as_of')))
    UNION ALL
    SELECT product, greatest(applies_from, seen.first), least(next_change - 1, seen.last)
    FROM (
        SELECT *, lead(applies_from, 1, '9999-12-31') OVER (PARTITION BY product ORDER BY turn) AS next_change
        FROM closures JOIN learning_sample USING (product_id)
    ), seen_spans AS seen  -- a list that was all in shadow closed nothing for customers
    WHERE closed
)
SELECT product, (first - getvariable('as_of'))::INTEGER AS first,
       least(last - getvariable('as_of'), 0)::INTEGER AS last
FROM spells WHERE first <= last AND last > '0001-01-01'
