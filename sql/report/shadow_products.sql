-- The products in shadow whose recommended price is farthest from their own, by the money at stake.
-- A promotion comes off either, so both are regular prices.
SELECT product_id, region::VARCHAR AS region, start_date, round(price - promotion_effect, 6) AS own_price,
       planned_price AS recommended, round(demand * abs(planned_price - own_price)) AS at_stake
FROM (FROM prices SELECT * EXCLUDE (own_price))
WHERE arm = 'shadow' AND status = 'open' AND planned_price != own_price
ORDER BY demand * abs(planned_price - own_price) DESC, product_id
LIMIT 20
