-- `description` differs whenever what a website knows of the products does, and `digest` whenever anything does.
-- The cost of a built product is left out, since the cache does not keep it.
SELECT region, (start_date - getvariable('as_of'))::INTEGER AS lead, count(*) AS products,
       sum(hash(named, coalesce(hotel_price, base_price))) AS description,
       sum(hash(*COLUMNS(* EXCLUDE ({names}, cost, load_id, repeated_in, stated_from, valid_from, valid_to)))) AS digest
FROM (SELECT *, hash({names}, occupancy, max_occupancy) AS named, if(cost_key IS NULL, cost, 0) AS given_cost FROM catalogue)
GROUP BY region, lead
