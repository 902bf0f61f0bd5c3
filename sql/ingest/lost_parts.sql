-- The stored parts of bookings that this file gives without them.
SELECT booking_id FROM bookings
WHERE contains(booking_id, getvariable('part_mark')) AND valid_to = '9999-12-31'
  AND split_part(booking_id, getvariable('part_mark'), 1) IN (SELECT booking_id FROM accepted)
  AND booking_id NOT IN (SELECT booking_id FROM accepted)
  AND load_id NOT IN (SELECT load_id FROM later_loads)
  AND coalesce(repeated_in, 0) NOT IN (SELECT load_id FROM later_loads)
  AND coalesce(cancelled_on, '9999-12-31') > getvariable('changes_from')
