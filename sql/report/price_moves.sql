-- Products by how far their price is from the last one and from base, in whole percents.
SELECT region, status, round(100 * (price / previous_price - 1))::BIGINT AS from_previous,
       round(100 * (price / base_price - 1))::BIGINT AS from_base, count(*) AS products
FROM prices GROUP BY ALL ORDER BY ALL
