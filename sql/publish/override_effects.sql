-- What each standing override does tonight.
WITH holding AS (
    SELECT holding_override AS number, count(*) AS prices_held, count_if(below_cost) AS below_cost,
           min(product_id) FILTER (prices.below_cost) AS example
    FROM prices WHERE overridden GROUP BY holding_override
)
SELECT override_id, fingerprint, is_new, astray, price, example,
       coalesce(prices_held, 0) AS prices_held, coalesce(below_cost, 0)::BIGINT AS below_cost,
       price IS NOT NULL OR max_price IS NOT NULL AS can_lower,
       coalesce(region, accommodation, room_type, product_id, flight_id) IS NULL
           AND coalesce(first_start, last_start) IS NULL AS unscoped
FROM standing_overrides JOIN override_trust USING (number) LEFT JOIN holding USING (number)
ORDER BY override_id
