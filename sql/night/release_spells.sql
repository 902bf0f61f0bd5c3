-- The days on which a flight or room night had been released, and had no guaranteed unit left.
INSERT INTO sell_outs
WITH dated AS (
    SELECT resource, -1 - route AS contract, flight_numbers.day - release_days AS released_on, guaranteed, valid_from, valid_to
    FROM flights JOIN flight_numbers USING (flight_id) WHERE release_days > 0
    UNION ALL
    SELECT resource, room, night - release_days, guaranteed, valid_from, valid_to
    FROM numbered_rooms WHERE release_days > 0
),
released AS (
    SELECT resource, contract, released_on - getvariable('as_of') AS release_day,
           coalesce(guaranteed, 0) AS guaranteed
    FROM dated
    WHERE released_on <= getvariable('as_of') AND valid_from <= released_on AND released_on < valid_to
),
kept AS (
    SELECT booked_day, passengers, rooms, outbound, inbound, first_night, end_night
    FROM booking_history JOIN learning_sample USING (product) WHERE cancelled_day > 0
),
uses AS (
    SELECT unnest([outbound, inbound]) AS resource, booked_day, passengers AS units FROM kept
    UNION ALL
    SELECT unnest(range(first_night, end_night)), booked_day, rooms FROM kept
),
days AS (
    SELECT resource, booked_day, sum(units) AS units,
           sum(sum(units)) OVER (PARTITION BY resource ORDER BY booked_day) AS so_far
    FROM uses SEMI JOIN released USING (resource) GROUP BY resource, booked_day
),
filled AS (
    SELECT resource, contract, release_day, guaranteed, coalesce(sum(units), 0) AS sold,
           min(booked_day) FILTER (so_far >= guaranteed) AS filled_day,
           coalesce(sum(units) FILTER (booked_day >= release_day AND so_far - units >= guaranteed), 0) AS sold_after
    FROM released LEFT JOIN days USING (resource) GROUP BY ALL
)
SELECT resource, if(guaranteed = 0, release_day, greatest(release_day, filled_day + 1)) AS first, 0
FROM filled
WINDOW whole AS (PARTITION BY contract)
-- A release after which the room type or route went on selling has stopped nobody.
QUALIFY sum(sold_after) OVER whole <= 0.02 * sum(sold) OVER whole
    AND sold_after = 0 AND sold >= guaranteed AND first <= 0
