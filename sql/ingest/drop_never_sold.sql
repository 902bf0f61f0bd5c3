-- A waiting list or a quote is no booking, and no cancellation either. Only where its id was sold
-- before, as an option that has expired, does it cancel.
DELETE FROM incoming
WHERE is_unsold
  AND NOT EXISTS (FROM bookings WHERE bookings.booking_id = incoming.booking_id)
  AND NOT EXISTS (
      FROM incoming AS above
      WHERE above.booking_id = incoming.booking_id AND above.line < incoming.line AND NOT above.is_cancelled
  )
