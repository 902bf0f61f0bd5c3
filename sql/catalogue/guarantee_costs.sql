-- For guaranteed rooms without a unit_cost: a night of the room with its cheapest board.
WITH rated AS (
    SELECT accommodation, room_type, first_night, last_night, rate * period_rates.occupancy / latest_rate AS cost
    FROM periods JOIN period_rates USING (period, sold_until) JOIN currencies USING (currency)
    JOIN (SELECT room, accommodation, room_type FROM contracted_rooms) USING (room)
    SEMI JOIN (FROM rooms WHERE guaranteed > 0 AND unit_cost IS NULL) USING (accommodation, room_type)
    WHERE periods.fault IS NULL
)
SELECT accommodation, room_type, night, round(min(cost), 2) AS rate_cost
FROM (SELECT *, first_night + unnest(range(last_night - first_night + 1))::INTEGER AS night FROM rated)
GROUP BY ALL
