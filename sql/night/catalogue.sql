-- The products still to start, and the past ones that the forecast learns from.
FROM known_products WHERE start_date > getvariable('as_of') - getvariable('history_days')
