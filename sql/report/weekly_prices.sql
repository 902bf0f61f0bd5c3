-- By region and week of departure. The sums are of the products on sale, weighted by their demand.
SELECT region::VARCHAR AS region, date_trunc('week', start_date)::DATE AS week, count(*) AS products,
       count(*) FILTER (status = 'open') AS on_sale,
       sum(price * (demand + 1e-6)) FILTER (status = 'open') AS asked,
       sum(base_price * (demand + 1e-6)) FILTER (status = 'open') AS at_base
FROM prices GROUP BY ALL ORDER BY ALL
