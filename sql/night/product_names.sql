-- The products still to start, under their names of the day and under those that they had before.
SELECT product_id, {renamable}, start_date, check_in, end_date, NULL::INTEGER AS dropped_in
FROM catalogue WHERE start_date > getvariable('as_of')
UNION ALL BY NAME
SELECT * EXCLUDE valid_to FROM former_names
WHERE start_date > getvariable('as_of') AND valid_to <= getvariable('as_of')
