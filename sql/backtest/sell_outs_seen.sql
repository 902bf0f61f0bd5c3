-- The flights and room nights that still had space. A sell-out is foreseen where the forecast
-- fills it, and happened where the bookings that stood in the end filled it. A bid price would
-- not do as the sign, since a small chance of selling out already gives one.
WITH kept AS (FROM known_bookings WHERE cancelled_on IS NULL AND end_date > getvariable('night')),
seats AS (
    SELECT flight_id, sum(passengers) AS taken
    FROM (SELECT unnest([outbound_flight, inbound_flight]) AS flight_id, passengers FROM kept)
    GROUP BY ALL
),
nights AS (
    SELECT accommodation, room_type, night, ceil(round(sum(rooms), 1)) AS taken
    FROM (SELECT *, check_in + unnest(range(end_date - check_in))::INTEGER AS night FROM kept)
    GROUP BY ALL
)
SELECT flight_id, sell_out_chance, demand >= remaining + coming_back AS was_foreseen,
       coalesce(seats.taken, nights.taken, 0) >= capacity AS happened
FROM bid_prices LEFT JOIN seats USING (flight_id) LEFT JOIN nights USING (accommodation, room_type, night)
WHERE remaining > 0 AND day <= (FROM horizon)
