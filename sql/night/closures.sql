-- When our own publications closed a product, and opened it again.
SELECT product_id, night + 1 AS applies_from, publication AS turn, status = 'closed' AS closed
FROM price_history
WHERE (status = 'closed' OR was_closed) AND night < getvariable('as_of')
