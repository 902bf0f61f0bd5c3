-- The overrides in force on the selling day, numbered from the narrowest scope to the widest. Among
-- equals a command comes before a file, and then the latest first.
SELECT override_id, region, accommodation, room_type, product_id, flight_id, first_start, last_start,
       price, min_price, max_price, expires_on, reason, by_command, load_id, first_load,
       -- "Not closed" lifts a wider stop-sale only where it is all that the row says.
       if(closed OR coalesce(price, min_price, max_price) IS NULL, closed, NULL) AS closed,
       (row_number() OVER (
           ORDER BY product_id IS NULL, flight_id IS NULL, accommodation IS NULL, room_type IS NULL,
                    region IS NULL,
                    coalesce(last_start, '9999-12-31') - coalesce(first_start, '1900-01-01'),
                    turn DESC, valid_from DESC, load_id DESC, override_id DESC
       ) - 1)::INTEGER AS number
FROM open_overrides
WHERE begun
ORDER BY number
