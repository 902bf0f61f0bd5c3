-- For the nights on which a stay can begin or end.
SELECT room, night, period
FROM (
    SELECT room, period, first_night + unnest(range(last_night - first_night + 1))::INTEGER AS night
    FROM periods WHERE sold_until NOTNULL
)
WHERE night IN (SELECT unnest([arrives_on, day - 1]) FROM known_seats)
