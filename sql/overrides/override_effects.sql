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
),
promoting AS (
    SELECT number, count(*) AS promoted, count_if(clipped_by != '') AS clipped,
           min(prices.product_id) FILTER (clipped_by != '') AS clipped_example,
           count_if(-amount > (prices.price - promotion_effect) * getvariable('most_off')) AS far_off,
           count_if(amount > (prices.price - promotion_effect) * getvariable('most_on_top')) AS far_on_top
    FROM prices
    JOIN (FROM standing_overrides JOIN override_trust USING (number) WHERE is_new AND coalesce(percent, amount) IS NOT NULL)
        ON override_id = promotion
    GROUP BY number
)
SELECT override_id, number, fingerprint, is_new, astray, idle, price, max_price, closed, example,
       percent, amount, coalesce(percent != 0 OR amount != 0, false) AS is_promotion,
       coalesce(promoted, 0) AS promoted, coalesce(clipped, 0)::BIGINT AS clipped, clipped_example,
       coalesce(-percent > 100 * getvariable('most_off') OR far_off > 0, false) AS takes_too_much,
       coalesce(percent > 100 * getvariable('most_on_top') OR far_on_top > 0, false) AS adds_too_much,
       coalesce(far_below_base, 0)::BIGINT AS far_below_base,
       coalesce(far_above_base, 0)::BIGINT AS far_above_base,
       coalesce(prices_held, 0) AS prices_held, coalesce(below_cost, 0)::BIGINT AS below_cost,
       price IS NOT NULL OR max_price IS NOT NULL AS can_lower,
       {names_nothing} AND coalesce(least(last_start, last_night) >= '2099-01-01', true)
           AND coalesce(greatest(first_start, first_night) <= getvariable('as_of') + 1, true) AS unscoped
FROM standing_overrides JOIN override_trust USING (number)
LEFT JOIN holding USING (number) LEFT JOIN promoting USING (number)
ORDER BY override_id
