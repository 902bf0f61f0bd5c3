-- The products whose narrowest word on `closed` is no, with the stop-sale that this lifts, if any.
SELECT product_id, arg_min(override.override_id, override.number) AS override_id,
       arg_min(override.override_id, override.number) FILTER (override.closed) AS stop_sale
FROM reached('product_names', 'standing_overrides')
WHERE override.closed IS NOT NULL
GROUP BY product_id
HAVING NOT arg_min(override.closed, override.number)
