-- By region: the recent bookings that should have paid the operator's own price, and what they paid.
-- `before` is the last list. An own price that was loaded on the day of a booking counts too.
WITH booked AS (
    SELECT booking_id, product_id, known_bookings.region, known_bookings.booked_on, price,
           listed::DOUBLE / paying AS base_price
    FROM known_bookings
    JOIN paid_prices USING (booking_id)
    JOIN listed_days AS listed_day ON day = known_bookings.booked_on
    WHERE paying > 0 AND day > getvariable('as_of') - $days
      AND arm_of(listed_day, known_bookings.region, start_date) != 'drdp'
),
compared AS (
    SELECT booking_id, booked.region,
           bool_or(abs(booked.price / coalesce(own.price, booked.base_price) - 1) <= $tolerance
                   OR coalesce((before.overridden OR before.promotion_effect != 0)
                               AND abs(booked.price / before.price - 1) <= $tolerance, false)) AS is_own,
           bool_or(coalesce(abs(booked.price / before.planned_price - 1) <= $tolerance, false)) AS is_recommended
    FROM booked
    LEFT JOIN own_prices AS own
        ON own.product_id = booked.product_id AND own.valid_from < own.valid_to
       AND booked_on BETWEEN own.valid_from AND own.valid_to
    LEFT JOIN before ON before.product_id = booked.product_id
    GROUP BY ALL
)
SELECT region, count(*) AS bookings, count(*) FILTER (is_own) AS at_own_price,
       count(*) FILTER (is_recommended AND NOT is_own) AS at_recommended,
       count(*) FILTER (NOT (is_own OR is_recommended)) AS at_neither
FROM compared GROUP BY region ORDER BY region
