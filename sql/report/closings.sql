SELECT product_id, 'closed' AS status, standing.reason, standing.reason_code
FROM standing JOIN draft USING (product_id)
WHERE standing.stop_sale AND standing.status = 'closed' AND draft.status = 'open'
