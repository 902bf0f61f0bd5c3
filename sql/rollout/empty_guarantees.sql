-- What each departed cell is charged for the guaranteed seats and rooms that stayed empty. Weeks share
-- return flights and nights. So each owes its part of what there was to fill, less what it filled.
WITH guaranteed_nights AS (
    SELECT accommodation, room_type, first + unnest(range(last - first + 1))::INTEGER AS night, guaranteed, unit_cost
    FROM rooms, (SELECT greatest(night, (SELECT min(first_day) FROM members)) AS first,
                        least(coalesce(last_night, night), getvariable('as_of')) AS last)
    WHERE guaranteed > 0 AND valid_from <= getvariable('as_of') AND getvariable('as_of') < valid_to
),
guarantees AS (
    SELECT [flight_id] AS resource, guaranteed, unit_cost FROM flight_capacity WHERE guaranteed > 0
    UNION ALL
    SELECT [accommodation, room_type, night::VARCHAR], guaranteed, coalesce(unit_cost, rate_cost)
    FROM guaranteed_nights LEFT JOIN guarantee_costs USING (accommodation, room_type, night)
),
short AS (
    SELECT resource, unit_cost, guaranteed - coalesce(sum(units), 0) AS empty
    FROM guarantees LEFT JOIN needs('standing_bookings') USING (resource)
    GROUP BY resource, guaranteed, unit_cost HAVING empty > 0
),
cells AS (
    SELECT resource, trial, region, departure_week, count(*) AS trips
    FROM needs('single_trips') SEMI JOIN short USING (resource) GROUP BY ALL
),
filled AS (
    SELECT resource, trial, region, departure_week, sum(units) FILTER (counts) AS units
    FROM needs('trial_bookings') GROUP BY ALL
),
charged AS (
    SELECT trial, region, departure_week,
           unit_cost * (trips / sum(trips) OVER sharing * (empty + coalesce(sum(units) OVER sharing, 0)) - coalesce(units, 0)) AS cost
    FROM cells JOIN short USING (resource) LEFT JOIN filled USING (resource, trial, region, departure_week)
    WINDOW sharing AS (PARTITION BY resource, trial)
)
SELECT trial, region, departure_week, sum(cost) AS empty_guarantees FROM charged GROUP BY ALL
