INSERT INTO closings
SELECT product_id, 'closed', stopped.reason
FROM stopped JOIN draft USING (product_id) ANTI JOIN closings USING (product_id)
WHERE draft.status = 'open'
