-- The open products of a plan whose cost has since risen above their price.
SELECT count(*), min(product_id)
FROM plan JOIN newer USING (product_id)
WHERE plan.status = 'open' AND NOT plan.below_cost AND plan.price < newer.trusted_cost
