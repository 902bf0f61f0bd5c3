-- The products whose price or status in `draft` is not the one in `on_sale`.
SELECT product_id, coalesce(draft.region, on_sale.region)::VARCHAR AS region,
       coalesce(draft.start_date, on_sale.start_date) AS start_date,
       on_sale.price AS "on sale at", draft.price,
       round(100 * (draft.price / on_sale.price - 1), 1) AS "change %",
       coalesce(draft.status::VARCHAR, 'removed') AS status, draft.reason::VARCHAR AS reason,
       coalesce(on_sale.status = 'open', false) AS was_open, coalesce(draft.status = 'open', false) AS is_open,
       draft.below_cost, coalesce(draft.demand, on_sale.demand) AS demand
FROM draft FULL JOIN on_sale USING (product_id)
WHERE (draft.price, draft.status) IS DISTINCT FROM (on_sale.price, on_sale.status)
  AND 'open' IN (draft.status, on_sale.status)
  AND coalesce(draft.start_date, on_sale.start_date) > getvariable('as_of')
