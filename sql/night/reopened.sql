-- The overrides whose `closed` = no keeps products on sale that a stop-sale covers.
SELECT override_id, stop_sale, count(*) AS products
FROM kept_on_sale WHERE stop_sale IS NOT NULL
GROUP BY ALL ORDER BY ALL
