SELECT region, (start_date - getvariable('as_of'))::INTEGER AS lead, count(*) AS products,
       sum(hash(*COLUMNS(* EXCLUDE (load_id, repeated_in, stated_from, valid_from, valid_to)))) AS digest
FROM catalogue GROUP BY region, lead
