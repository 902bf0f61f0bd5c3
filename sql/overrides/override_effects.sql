-- What each standing override does in a price list.
WITH holding AS (
    SELECT holding_override AS number, count(*) AS prices_held, count_if(below_cost) AS below_cost,
           min(product_id) FILTER (prices.below_cost) AS example,
           -- A base price that raised doubts is no measure.
           count_if(price >= getvariable('suspect_factor') * base_price AND base_price = trusted_base_price)
               AS far_above_base,
           count_if(ceiling * getvariable('suspect_factor') <= base_price AND base_price = trusted_base_price)
               AS far_below_base
    FROM prices JOIN (SELECT number, max_price AS ceiling FROM standing_overrides) ON number = holding_override
    WHERE overridden GROUP BY holding_override
)
SELECT override_id, number, fingerprint, is_new, astray, idle, price, max_price, closed, example,
       coalesce(far_below_base, 0)::BIGINT AS far_below_base,
       coalesce(far_above_base, 0)::BIGINT AS far_above_base,
       coalesce(prices_held, 0) AS prices_held, coalesce(below_cost, 0)::BIGINT AS below_cost,
       price IS NOT NULL OR max_price IS NOT NULL AS can_lower,
       coalesce({names}) IS NULL
           AND last_start IS NULL AND coalesce(first_start <= getvariable('as_of') + 1, true) AS unscoped
FROM standing_overrides JOIN override_trust USING (number) LEFT JOIN holding USING (number)
ORDER BY override_id
