-- A held night may close products, but never opens one. Tonight's reason is cut before it turns
-- to tonight's price, which does not go out.
SELECT product_id, tonight.status,
       regexp_replace(tonight.reason, '; (held at|fixed price|a higher limit).*', '') AS reason
FROM tonight JOIN standing USING (product_id)
WHERE (tonight.status = 'sold_out' AND standing.status != 'sold_out')
   OR (tonight.stop_sale AND standing.status = 'open')
