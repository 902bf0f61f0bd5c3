-- Those still to start that the override `proposed` covers.
SELECT DISTINCT product_id FROM reached('product_names', 'proposed') WHERE start_date > getvariable('as_of')
