INSERT INTO closings
SELECT product_id, 'closed', stopped.reason, stopped.reason_code
FROM stopped JOIN draft USING (product_id) ANTI JOIN closings USING (product_id)
WHERE draft.status = 'open'
