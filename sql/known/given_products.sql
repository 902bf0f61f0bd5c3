-- The rows of the products feed. With those that contracts give, they are the view `known_products`.
SELECT * REPLACE (coalesce(check_in, start_date) AS check_in),
       NULL::DOUBLE AS brochure_cost, NULL::BIGINT AS cost_key, NULL::DATE AS built_since
FROM products WHERE valid_from <= getvariable('as_of') AND getvariable('as_of') < valid_to
