-- Products to come that a load has moved to a far later day, with the passengers from before.
WITH redated AS (
    SELECT product_id FROM (FROM products WHERE valid_to < '9999-12-31') AS old
    JOIN products AS new USING (product_id)
    WHERE new.valid_to = '9999-12-31' AND new.start_date > $today
      AND new.start_date - old.start_date > $least_days
),
versions AS (
    SELECT product_id, load_id, start_date,
           lag(start_date) OVER (PARTITION BY product_id ORDER BY load_id, valid_from) AS old_start
    FROM products SEMI JOIN redated USING (product_id)
),
moved AS (
    SELECT product_id, any_value(file) AS file, max(old_start) AS old_start
    FROM versions JOIN loads USING (load_id)
    WHERE load_id > $after_load AND start_date - old_start > $least_days
    GROUP BY ALL
)
SELECT product_id, any_value(file) AS file, sum(passengers)::BIGINT AS passengers
FROM moved JOIN bookings USING (product_id)
WHERE valid_to = '9999-12-31' AND booked_on <= least(old_start, $today)
  AND coalesce(cancelled_on > $today, true)
GROUP BY product_id ORDER BY product_id
