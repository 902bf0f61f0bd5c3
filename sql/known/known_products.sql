SELECT * REPLACE (coalesce(check_in, start_date) AS check_in)
FROM products WHERE valid_from <= getvariable('as_of') AND getvariable('as_of') < valid_to
