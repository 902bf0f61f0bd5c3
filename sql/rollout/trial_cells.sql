-- What each cell of a trial has sold and earned. Sums are in decimals, which add up the same in any order.
WITH sold AS (
    SELECT trial, region, departure_week, sum(passengers) FILTER (counts) AS passengers,
           sum(revenue::DECIMAL(38, 6)) FILTER (counts) AS revenue,
           sum((cost * passengers)::DECIMAL(38, 6)) FILTER (counts) AS cost,
           sum((base_price * revenue / price)::DECIMAL(38, 6)) FILTER (counts) AS at_base_prices,
           list(booking_id ORDER BY booking_id) FILTER (is_in_time AND price > 0 AND is_far_off) AS far_off
    FROM trial_bookings GROUP BY ALL
),
flown AS (
    SELECT trial, region, departure_week, sum(seats) AS seats, sum(booked) AS seats_sold
    FROM (SELECT DISTINCT trial, region, departure_week, outbound_flight AS flight_id FROM trial_trips)
    JOIN flight_capacity USING (flight_id)
    GROUP BY ALL
)
SELECT members.*, coalesce(passengers, 0)::DOUBLE AS passengers, coalesce(revenue, 0)::DOUBLE AS revenue,
       coalesce(at_base_prices, 0)::DOUBLE AS at_base_prices,
       round(coalesce(empty_guarantees, 0), 2) AS empty_guarantees,
       coalesce(revenue - cost, 0)::DOUBLE - round(coalesce(empty_guarantees, 0), 2) AS margin,
       coalesce(seats, 0)::DOUBLE AS seats, coalesce(seats_sold, 0)::DOUBLE AS seats_sold,
       coalesce(far_off, []) AS far_off
FROM members
LEFT JOIN sold USING (trial, region, departure_week)
LEFT JOIN flown USING (trial, region, departure_week)
LEFT JOIN empty_guarantees USING (trial, region, departure_week)
ORDER BY trial, departure_week, region
