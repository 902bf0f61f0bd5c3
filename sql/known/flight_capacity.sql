-- A booking cancelled after the as-of day still held its seats on that day.
WITH contracted AS (
    FROM flights WHERE valid_from <= getvariable('as_of') AND getvariable('as_of') < valid_to
),
taken AS (
    SELECT flight_id, sum(passengers)::BIGINT AS booked
    FROM (
        SELECT unnest([outbound_flight, inbound_flight]) AS flight_id, passengers
        FROM known_bookings WHERE cancelled_on IS NULL
    )
    GROUP BY flight_id
)
SELECT flight_id, seats, coalesce(booked, 0) AS booked, seats - coalesce(booked, 0) AS remaining,
       guaranteed, if(latest_rate != 1, round(unit_cost / latest_rate, 2), unit_cost) AS unit_cost, release_days
FROM contracted LEFT JOIN taken USING (flight_id) LEFT JOIN currencies USING (currency)
ORDER BY flight_id
