-- Bookings made by the as-of day. An amendment counts from the day that it
-- was loaded, but a cancellation from its own date, however late it was reported.
WITH in_force AS (
    FROM bookings
    WHERE valid_from <= getvariable('as_of') AND getvariable('as_of') < valid_to
      AND booked_on <= getvariable('as_of')
),
reported_later AS (
    SELECT booking_id, cancelled_on FROM bookings
    WHERE valid_to = '9999-12-31' AND valid_from > getvariable('as_of')
)
SELECT booking_id, product_id, booked_on, price, passengers, rooms, party_ages, load_id,
       if(ended_on <= getvariable('as_of'), ended_on, NULL) AS cancelled_on
FROM (
    SELECT in_force.*, coalesce(in_force.cancelled_on, reported_later.cancelled_on) AS ended_on
    FROM in_force LEFT JOIN reported_later USING (booking_id)
)
