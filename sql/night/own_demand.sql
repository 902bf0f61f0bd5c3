-- The user's own figures, each with the file that last gave it and the day of that load.
WITH figures AS (
    SELECT product_id, demand AS own_demand, coalesce(repeated_in, load_id) AS load_id
    FROM demand
    WHERE valid_from <= getvariable('as_of') AND getvariable('as_of') < valid_to AND demand IS NOT NULL
)
SELECT product_id, own_demand, file, latest_loads.as_of AS loaded_on
FROM figures JOIN loads USING (load_id) JOIN latest_loads USING (file)
