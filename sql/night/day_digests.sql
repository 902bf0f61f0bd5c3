-- For each network and day of departure still to come: differs whenever one of its products does.
SELECT network, getvariable('as_of') + lead AS day, sum(products) || ' ' || sum(digest) AS digest
FROM departure_days JOIN networks USING (region)
WHERE lead > 0 GROUP BY ALL
