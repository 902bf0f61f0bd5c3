-- Each of `stay_parts` with each offer that it gets, if it is sold `days_to_sale` after its day.
SELECT part.* EXCLUDE (rate, currency), offer, share_off, stay, free, exclusive
FROM stay_parts AS part JOIN room_offers AS offers USING (room)
WHERE part.first_night BETWEEN offers.first_night AND offers.last_night
  AND valid_from <= day AND day < valid_to AND day + getvariable('days_to_sale') <= book_by
  AND coalesce(stay <= end_date - check_in, true)
