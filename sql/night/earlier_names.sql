-- The names that the products still to start had before the as-of day.
SELECT * EXCLUDE valid_to FROM former_names
WHERE start_date > getvariable('as_of') AND valid_to <= getvariable('as_of')
