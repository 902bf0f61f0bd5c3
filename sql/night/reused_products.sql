-- Products that a load has moved from a trip that had left to one far later, with its passengers.
-- A trip that is put off before it leaves takes them along rightly.
WITH versions AS (
    SELECT product_id, load_id, start_date,
           lag(start_date) OVER (PARTITION BY product_id ORDER BY load_id, valid_from) AS left_on
    FROM products
    SEMI JOIN (FROM products WHERE valid_to < '9999-12-31' AND start_date < $today) USING (product_id)
    QUALIFY arg_max(start_date, load_id) OVER (PARTITION BY product_id) > $today
),
moved AS (
    SELECT product_id, any_value(file) AS file, max(left_on) AS left_on
    FROM versions JOIN loads USING (load_id)
    WHERE load_id > $after_load AND left_on < as_of AND start_date - left_on > $least_days
    GROUP BY ALL
)
SELECT product_id, any_value(file) AS file, sum(passengers)::BIGINT AS passengers
FROM moved JOIN bookings USING (product_id)
WHERE valid_to = '9999-12-31' AND booked_on <= left_on AND coalesce(cancelled_on > $today, true)
GROUP BY product_id ORDER BY product_id
