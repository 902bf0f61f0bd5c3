-- The ids that now stand for another booking, since an amendment keeps its day or at least its
-- product; the bookings that are no longer cancelled; and those that are cancelled as another product.
SELECT new.booking_id, CASE
    WHEN old.booked_on != new.booked_on AND old.product_id != new.product_id THEN 'another'
    WHEN old.cancelled_on < '2099-01-01' AND old.ending IS NULL AND NOT new.is_cancelled THEN 'sold again'
    WHEN old.product_id != new.product_id AND old.cancelled_on IS NULL AND new.is_cancelled THEN 'cancelled'
END AS news
FROM compared ANTI JOIN no_news USING (entry)
JOIN accepted AS new USING (entry)
JOIN bookings AS old ON old.rowid = latest_version
WHERE NOT was_dropped AND news IS NOT NULL
ORDER BY 1
