-- What `later` found sold out. Its price does not go out, so neither does the reason for that price.
INSERT INTO closings
SELECT product_id, 'sold_out', later.why_not_open, later.reason_code
FROM later JOIN draft USING (product_id)
WHERE later.status = 'sold_out' AND draft.status != 'sold_out'
