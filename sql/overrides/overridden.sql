-- For each kind of limit, the number of the narrowest override that sets it.
SELECT product_id,
       min(override.number) FILTER (override.closed IS NOT NULL) AS closed_by,
       min(override.number) FILTER (override.price IS NOT NULL) AS fixed_by,
       min(override.number) FILTER (override.min_price IS NOT NULL) AS floor_by,
       min(override.number) FILTER (override.max_price IS NOT NULL) AS ceiling_by,
       min(override.number) FILTER (override.promotes) AS promoted_by
FROM reached('{products}', 'standing_overrides')
GROUP BY product_id
