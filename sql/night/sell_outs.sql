-- The days on which a flight or room night had no space for a usual party.
WITH bookings AS (
    SELECT booked_day, cancelled_day, passengers, rooms, outbound, inbound, first_night, end_night
    FROM booking_history JOIN learning_sample USING (product)
),
uses AS NOT MATERIALIZED (
    SELECT unnest([outbound, inbound]) AS resource, booked_day, cancelled_day, passengers AS units FROM bookings
    UNION ALL
    SELECT unnest(range(first_night, end_night)), booked_day, cancelled_day, rooms FROM bookings
),
-- Of versions that hold from one day the largest counts: a correction that cuts an allotment with
-- hindsight has turned no customer away.
contracts AS (
    SELECT resource, valid_from - getvariable('as_of') AS day, max(seats) AS capacity,
           (SELECT coalesce(quantile_disc(passengers, 0.5), 1) FROM bookings) AS party
    FROM flights JOIN flight_numbers USING (flight_id)
    WHERE valid_from < getvariable('as_of') GROUP BY ALL
    UNION ALL
    SELECT resource, valid_from - getvariable('as_of'), max(rooms), 1
    FROM numbered_rooms
    WHERE valid_from < getvariable('as_of') GROUP BY ALL
),
ever_tight AS (
    SELECT resource, any_value(party) AS party
    FROM contracts
    LEFT JOIN (SELECT resource, sum(units) AS ever_booked FROM uses GROUP BY ALL) USING (resource)
    WHERE capacity - coalesce(ever_booked, 0) < party GROUP BY resource
),
moves AS (
    SELECT resource, day, capacity - lag(capacity, 1, 0) OVER (PARTITION BY resource ORDER BY day) AS more,
           0 AS taken
    FROM contracts SEMI JOIN ever_tight USING (resource)
    UNION ALL
    SELECT resource, unnest([booked_day, cancelled_day]), unnest([0, units]), unnest([units, 0])
    FROM uses SEMI JOIN ever_tight USING (resource)
),
levels AS (
    SELECT resource, day, sum(taken) AS taken, sum(sum(more - taken)) OVER by_day AS remaining,
           lead(day, 1, 0) OVER by_day AS next_day
    FROM moves WHERE day <= 0 GROUP BY resource, day
    WINDOW by_day AS (PARTITION BY resource ORDER BY day)
)
SELECT resource::INTEGER AS resource, (day + 1)::INTEGER AS first, next_day::INTEGER AS last
FROM levels JOIN ever_tight USING (resource)
-- An allotment that took bookings when it was already full does not stop sales.
QUALIFY remaining < party AND NOT bool_or(taken > 0 AND remaining + taken <= 0) OVER (PARTITION BY resource)
ORDER BY resource, first
