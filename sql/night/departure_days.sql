SELECT region, (start_date - getvariable('as_of'))::INTEGER AS lead, count(*) AS products
FROM catalogue GROUP BY ALL
