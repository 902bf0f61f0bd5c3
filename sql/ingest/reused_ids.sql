-- The ids that now stand for another booking: an amendment keeps its day, or at least its product.
SELECT new.booking_id
FROM compared ANTI JOIN no_news USING (entry)
JOIN accepted AS new USING (entry)
JOIN bookings AS old ON old.rowid = latest_version
WHERE NOT was_dropped AND old.booked_on != new.booked_on AND old.product_id != new.product_id
ORDER BY 1
