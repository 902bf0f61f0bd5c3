-- For a product whose cost has changed while its base price stood: the cost when that price was set.
-- A built product has its brochure_cost instead.
-- An earlier cost that left no margin, or is off by a factor of two, is taken for a slip.
WITH earlier AS (
    SELECT product_id, now.region, now.start_date, old.valid_from, old.cost,
           old.base_price = now.base_price AS is_same_price,
           old.cost < now.base_price AND old.cost * 2 > now.cost AND old.cost < now.cost * 2 AS is_sound
    FROM products AS old JOIN given_products AS now USING (product_id)
    WHERE old.valid_from < old.valid_to AND old.valid_to <= getvariable('as_of')
      AND now.start_date > getvariable('as_of')
),
repriced AS (
    SELECT product_id, max(valid_from) AS last_other_price FROM earlier WHERE NOT is_same_price GROUP BY ALL
)
SELECT product_id, region, start_date, arg_min(cost, valid_from) AS first_cost
FROM earlier LEFT JOIN repriced USING (product_id)
WHERE is_same_price AND is_sound AND (last_other_price IS NULL OR valid_from > last_other_price)
GROUP BY ALL
