-- What approving a held night would change most, by the turnover at stake.
SELECT product_id, region::VARCHAR AS region, start_date, coalesce(previous_price, base_price) AS before, price,
       round(100 * (price / before - 1), 1) AS "change %", status::VARCHAR AS status, reason::VARCHAR AS reason
FROM prices
WHERE price != before OR (was_open AND status != 'open')
ORDER BY if(status = 'open', abs(price - before), before) * (demand + 0.01) DESC, product_id
LIMIT 20
