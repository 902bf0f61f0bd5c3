-- For each region and week of departure: passengers booked so far, a year ago at this point,
-- still to come, and the seats on its outbound flights (or else its rooms for each night).
WITH bookings AS (
    SELECT region, lead, booked_day, cancelled_day, cancelled_day <= 0 AS is_cancelled, passengers
    FROM booking_history JOIN learning_sample USING (product)
),
parts AS (
    SELECT region, lead, passengers AS booked, 0 AS last_year, 0 AS to_come FROM bookings
    WHERE NOT is_cancelled
    UNION ALL
    SELECT region, lead + 364, 0, passengers, 0 FROM bookings
    WHERE booked_day <= -364 AND cancelled_day > -364
    UNION ALL
    SELECT region_number, start_date - getvariable('as_of'), 0, 0, sum(demand)
    FROM prices JOIN region_names USING (region) GROUP BY ALL
),
weeks AS (
    SELECT region AS region_number, date_trunc('week', getvariable('as_of') + lead::INTEGER)::DATE AS week,
           sum(booked) AS booked, sum(last_year) AS booked_last_year, sum(to_come) AS forecast
    FROM parts WHERE lead > 0 GROUP BY ALL
),
contracts AS (
    SELECT region, date_trunc('week', day)::DATE AS week,
           sum(capacity) FILTER (outbound) AS seats, sum(capacity) FILTER (night IS NOT NULL) AS room_nights,
           coalesce(sum(capacity) FILTER (outbound), sum(capacity * passengers_a_unit) FILTER (night IS NOT NULL)) AS capacity
    FROM bid_prices GROUP BY ALL
)
SELECT region, week, booked::BIGINT AS booked, booked_last_year::BIGINT AS booked_last_year,
       round(forecast, 2) AS forecast, round(capacity)::BIGINT AS capacity,
       seats::BIGINT AS seats, room_nights::BIGINT AS room_nights
FROM weeks JOIN region_names USING (region_number) JOIN contracts USING (region, week)
ORDER BY region, week
