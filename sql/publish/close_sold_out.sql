-- What `later` found sold out. Its reason is cut before it turns to a price, which does not go out.
INSERT INTO closings
SELECT product_id, 'sold_out', regexp_replace(later.reason, '; (held at|fixed price|a higher limit).*', '')
FROM later JOIN draft USING (product_id)
WHERE later.status = 'sold_out' AND draft.status != 'sold_out'
