-- For each day and load, the passengers whose price is far from base, and what would explain it.
WITH priced AS (
    SELECT booked_on, load_id, passengers, price / base_price AS share,
           end_date - start_date AS nights, rooms,
           price / base_price > $most AND paid / listed > $most AS is_high,
           price / base_price < $least AND paid / listed < $least AS is_low
    FROM known_bookings JOIN (SELECT booking_id, paid::DOUBLE AS paid, listed::DOUBLE AS listed FROM paid_prices) USING (booking_id)
    WHERE price > 0 AND NOT EXISTS (
        FROM promoted_days JOIN learning_sample USING (product)
        WHERE is_deep AND learning_sample.product_id = known_bookings.product_id
          AND booked_on - getvariable('as_of') BETWEEN first AND last
    )
),
explained AS (
    SELECT *, CASE
        WHEN NOT (is_high OR is_low) THEN NULL
        WHEN near_one(share / passengers) THEN 'totals'
        WHEN near_one(share / 100) THEN 'cents'
        WHEN near_one(share / passengers / 100) THEN 'totals in cents'
        WHEN near_one(share * passengers) THEN 'divided twice'
        WHEN near_one(share * nights) OR near_one(share * nights * rooms / passengers) THEN 'a night'
        ELSE 'other' END AS cause
    FROM priced
)
SELECT booked_on, load_id, cause, count(*) AS bookings,
       -- A single's total is a right price too, so it says nothing against totals.
       sum(if(cause IS NULL AND passengers = 1, 0.5, 1)) AS weight, median(share) AS share
FROM explained
GROUP BY ALL
