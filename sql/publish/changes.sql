-- What a site that has loaded the standing publication needs to reach the new one.
SELECT *, getvariable('publication')::INTEGER AS publication, getvariable('night') AS night
FROM (
    SELECT product_id, coalesce(new.price, old.price) AS price,
           coalesce(new.previous_price, old.price) AS previous_price,
           coalesce(new.status, 'removed') AS status,
           coalesce(new.reason, 'no longer in the price list') AS reason,
           coalesce(new.reason_code, 'removed') AS reason_code,
           coalesce(old.status = 'closed', false) AS was_closed
    FROM new FULL JOIN old USING (product_id)
    WHERE new.price IS DISTINCT FROM old.price OR new.status IS DISTINCT FROM old.status
)
ORDER BY product_id
