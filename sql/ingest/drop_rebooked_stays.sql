-- A rebooking may keep its id, and the stay that it replaces be listed as cancelled. That row does
-- not cancel the rebooking, even if it comes later. In a later file it must be a stay that the id
-- had, since a booking may also be amended and cancelled between two exports.
WITH cancelled AS (FROM incoming WHERE fault IS NULL AND is_cancelled AND valid_from IS NULL),
stored AS (FROM bookings SEMI JOIN cancelled USING (booking_id)),
sold AS (
    FROM (
        SELECT booking_id, line, product_id, booked_on FROM incoming SEMI JOIN cancelled USING (booking_id)
        WHERE fault IS NULL AND NOT is_cancelled
        UNION ALL
        SELECT booking_id, 0, product_id, booked_on FROM stored
        WHERE NOT getvariable('is_full_list')  -- which would have the rebooking too
          AND valid_to = '9999-12-31' AND coalesce(cancelled_on >= getvariable('no_end'), true)
    )
    QUALIFY line = max(line) OVER (PARTITION BY booking_id)
),
replaced AS (
    SELECT cancelled.line
    FROM cancelled JOIN sold USING (booking_id)
    WHERE cancelled.line > sold.line AND (
        (cancelled.booked_on < sold.booked_on AND cancelled.cancelled_on <= sold.booked_on)
        OR (cancelled.product_id != sold.product_id AND (
            sold.line > 0 OR cancelled.is_unsold
            OR (booking_id, cancelled.product_id) IN (SELECT booking_id, product_id FROM stored)
        ))
    )
)
DELETE FROM incoming WHERE line IN (FROM replaced) RETURNING booking_id
