-- `description` differs whenever what a website knows of the products does, and `digest` whenever anything does.
SELECT region, (start_date - getvariable('as_of'))::INTEGER AS lead, count(*) AS products,
       sum(hash(named, coalesce(hotel_price, base_price))) AS description,
       sum(hash(*COLUMNS(* EXCLUDE ({names}, load_id, repeated_in, stated_from, valid_from, valid_to)))) AS digest
FROM (SELECT *, hash({names}, occupancy, max_occupancy) AS named FROM catalogue)
GROUP BY region, lead
