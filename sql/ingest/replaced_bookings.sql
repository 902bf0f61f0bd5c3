-- The ids that now stand for another booking, since an amendment keeps its day or at least its
-- product; and the bookings that are no longer cancelled.
SELECT new.booking_id, old.booked_on != new.booked_on AND old.product_id != new.product_id AS is_another
FROM compared ANTI JOIN no_news USING (entry)
JOIN accepted AS new USING (entry)
JOIN bookings AS old ON old.rowid = latest_version
WHERE NOT was_dropped
  AND (is_another OR (old.cancelled_on < '2099-01-01' AND old.ending IS NULL AND NOT new.is_cancelled))
ORDER BY 1
