-- The products in shadow whose recommended price is farthest from their own, by the money at stake.
SELECT product_id, region::VARCHAR AS region, start_date, price AS own_price, planned_price AS recommended,
       round(demand * abs(planned_price - price)) AS at_stake
FROM prices
WHERE arm = 'shadow' AND status = 'open' AND planned_price != price
ORDER BY demand * abs(planned_price - price) DESC, product_id
LIMIT 20
