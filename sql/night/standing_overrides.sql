-- The overrides that apply tomorrow, numbered from the narrowest scope to the widest. Among equals
-- the one that was loaded last comes first.
SELECT override_id, region, accommodation, room_type, product_id, first_start, last_start,
       price, min_price, max_price, expires_on, reason,
       -- "Not closed" lifts a wider stop-sale only where it is all that the row says.
       if(closed OR coalesce(price, min_price, max_price) IS NULL, closed, NULL) AS closed,
       (row_number() OVER (
           ORDER BY product_id IS NULL, accommodation IS NULL, room_type IS NULL, region IS NULL,
                    coalesce(last_start, '9999-12-31') - coalesce(first_start, '1900-01-01'),
                    valid_from DESC, load_id DESC, override_id DESC
       ) - 1)::INTEGER AS number
FROM overrides
WHERE valid_from <= getvariable('as_of') AND getvariable('as_of') < valid_to
  AND coalesce(expires_on, '9999-12-31') > getvariable('as_of')
ORDER BY number
