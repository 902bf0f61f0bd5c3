-- Bookings of this load that are also there under the same number, written another way.
WITH counted AS (
    SELECT booking_id, product_id, booked_on, load_id,
           ltrim(regexp_replace(booking_id, '\.0$', ''), '0') AS bare_id
    FROM bookings
    WHERE valid_to = '9999-12-31' AND ending IS NULL AND cancelled_on IS NULL
)
SELECT new.booking_id || ' beside ' || old.booking_id AS pair
FROM counted AS new JOIN counted AS old USING (bare_id, product_id, booked_on)
WHERE new.load_id = getvariable('load_id') AND old.load_id < new.load_id
ORDER BY pair
