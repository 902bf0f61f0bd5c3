-- For each network and day of departure still to come: differs whenever one of its products does.
SELECT network, getvariable('as_of') + lead AS day, sum(products) || ' ' || sum(digest) AS digest
FROM (
    SELECT region, lead, products, digest FROM departure_days
    UNION ALL
    SELECT region, (start_date - getvariable('as_of'))::INTEGER, 0, hash(product_id, first_cost)
    FROM first_costs
) JOIN networks USING (region)
WHERE lead > 0 GROUP BY ALL
