-- The changes of earlier versions do not tell which price they replaced, so the whole history must.
SELECT product_id,
       lag(if(status = 'open', price, NULL)) OVER (PARTITION BY product_id ORDER BY publication) AS replaced_price
FROM price_history SEMI JOIN newly_reduced USING (product_id)
QUALIFY publication >= getvariable('first_publication')
