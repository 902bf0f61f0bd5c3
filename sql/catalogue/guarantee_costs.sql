-- For guaranteed rooms without a unit_cost: a night of the room with its cheapest board.
WITH guaranteed AS (
    SELECT accommodation, room_type, greatest(min(night), getvariable('first_day')) AS opens,
           max(coalesce(last_night, night)) AS closes
    FROM rooms WHERE guaranteed > 0 AND unit_cost IS NULL GROUP BY ALL
),
rated AS (
    SELECT accommodation, room_type, stands, rate * occupancy / latest_rate AS cost,
           greatest(first_night, opens) AS first,
           -- Both may have no end.
           least(last_night, closes, sold_until - 1, greatest(first, (SELECT max(day) FROM known_seats)) + 732) AS last
    FROM rate_versions JOIN guaranteed USING (accommodation, room_type) JOIN currencies USING (currency)
    WHERE fault IS NULL
)
SELECT accommodation, room_type, night, round(arg_min(cost, (NOT stands, cost)), 2) AS rate_cost
FROM (SELECT *, first + unnest(range(last - first + 1))::INTEGER AS night FROM rated)
GROUP BY ALL
