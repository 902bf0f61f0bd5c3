-- By hotel or flight and week: what is paid for, what will go back, and what one more unit would earn.
WITH priced AS (
    SELECT flight_id, accommodation, room_type, day, region::VARCHAR AS region, capacity, guaranteed, booked,
           unit_cost, release_day::INTEGER AS release_day, planned - coming_back AS forecast, empty,
           -- The bid price of what is gone says what would turn everyone away, whether or not anyone comes.
           if(released, 0, greatest(bid_price, 0) * if(available > 0, 1, least(demand, 1))) AS worth
    FROM bid_prices
),
-- A guarantee that no product on sale uses will stay as it is.
unused AS (
    SELECT accommodation, room_type, night AS day, rooms AS capacity, guaranteed, booked, unit_cost
    FROM room_capacity ANTI JOIN bid_prices USING (accommodation, room_type, night)
    WHERE guaranteed > 0
    UNION ALL BY NAME
    SELECT flight_id, day, seats AS capacity, guaranteed, booked, unit_cost
    FROM flight_capacity ANTI JOIN bid_prices USING (flight_id) LEFT JOIN flight_numbers USING (flight_id)
    -- Without a day it has no product at all, unless that is older than the history.
    WHERE guaranteed > 0 AND coalesce(day > getvariable('as_of'), booked = 0)
),
resources AS (
    FROM priced
    UNION ALL BY NAME
    SELECT *, 0 AS forecast, greatest(guaranteed - booked, 0) AS empty, 0 AS worth FROM unused
),
weeks AS (
    SELECT if(flight_id IS NULL, 'hotel', 'flight') AS kind, coalesce(flight_id, accommodation) AS name,
           date_trunc('week', day)::DATE AS week,
           min(min(region)) OVER (PARTITION BY kind, name) AS region,
           sum(capacity)::BIGINT AS contracted, coalesce(sum(guaranteed), 0)::BIGINT AS guaranteed,
           sum(booked)::BIGINT AS sold, round(sum(forecast), 1) AS forecast, round(sum(empty), 1) AS left_empty,
           round(coalesce(sum(empty * unit_cost), 0), 2) AS money_at_risk,
           getvariable('as_of') + min(release_day) FILTER (release_day > 1) AS next_release,
           coalesce(sum(greatest(capacity - greatest(booked, guaranteed), 0)) FILTER (release_day > 1), 0)::BIGINT
               AS to_release,
           round(max(worth), 2) AS one_more_earns
    FROM resources GROUP BY kind, name, week
)
FROM weeks
QUALIFY guaranteed > 0 OR next_release IS NOT NULL
     OR (one_more_earns > 0 AND row_number() OVER (ORDER BY one_more_earns DESC, name, week) <= 500)
ORDER BY money_at_risk DESC, one_more_earns DESC, name, week
