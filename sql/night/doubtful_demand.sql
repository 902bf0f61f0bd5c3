-- For each file of the demand feed: its figures of unknown products, and those that have grown old.
SELECT file, any_value(loaded_on) AS loaded_on,
       count_if(start_date IS NULL)::INTEGER AS unknown,
       min(product_id) FILTER (start_date IS NULL) AS example,
       count(*) FILTER (start_date > getvariable('as_of') AND loaded_on < getvariable('as_of') - $fresh_days) AS old
FROM own_demand LEFT JOIN known_products USING (product_id)
GROUP BY file ORDER BY file
