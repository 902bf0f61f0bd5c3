SELECT region, (row_number() OVER (ORDER BY region) - 1)::INTEGER AS region_number,
       sum(products)::BIGINT AS products, coalesce(sum(products) FILTER (lead > 0), 0)::BIGINT AS to_start
FROM departure_days GROUP BY region ORDER BY region
