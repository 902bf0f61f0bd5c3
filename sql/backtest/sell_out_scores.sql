-- Of the flights and room nights that still had space: a sell-out is foreseen where the forecast
-- fills it, and happened where the bookings that stood in the end filled it. A bid price would
-- not do as the sign, since a small chance of selling out already gives one.
WITH kept AS (FROM known_bookings WHERE cancelled_on IS NULL AND end_date > getvariable('night')),
seats AS (
    SELECT flight_id, sum(passengers) AS taken
    FROM (SELECT unnest([outbound_flight, inbound_flight]) AS flight_id, passengers FROM kept)
    GROUP BY ALL
),
nights AS (
    SELECT accommodation, room_type, night, sum(rooms) AS taken
    FROM (SELECT *, start_date + unnest(range(end_date - start_date))::INTEGER AS night FROM kept)
    GROUP BY ALL
),
outcomes AS (
    SELECT flight_id, demand >= remaining + coming_back AS was_foreseen,
           coalesce(seats.taken, nights.taken, 0) >= capacity AS happened
    FROM bid_prices LEFT JOIN seats USING (flight_id) LEFT JOIN nights USING (accommodation, room_type, night)
    WHERE remaining > 0 AND day <= (FROM horizon)
)
SELECT if(flight_id IS NULL, 'room nights', 'flights') AS kind,
       count(*) FILTER (happened AND was_foreseen) AS foreseen,
       count(*) FILTER (happened AND NOT was_foreseen) AS missed,
       count(*) FILTER (NOT happened AND was_foreseen) AS false_alarms,
       count(*) FILTER (NOT happened AND NOT was_foreseen) AS rightly_not
FROM outcomes GROUP BY ALL ORDER BY ALL
