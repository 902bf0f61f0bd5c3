-- The products still to start, under their names of the day and under those that they had before.
SELECT product_id, {renamable}, start_date, check_in, end_date, NULL::INTEGER AS dropped_in FROM to_start
UNION ALL BY NAME
FROM earlier_names
