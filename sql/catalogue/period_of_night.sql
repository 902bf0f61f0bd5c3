-- For the nights on which one of `wanted_stays` can begin or end.
SELECT room, night, period
FROM (
    SELECT room, period, first_night + unnest(range(last_night - first_night + 1))::INTEGER AS night
    FROM periods WHERE sold_until NOTNULL AND room IN (SELECT room FROM wanted_stays)
)
WHERE night IN (SELECT arrives_on FROM known_seats UNION SELECT day - 1 FROM known_seats)
