-- Each built product that `wanted_trips` names, on each `day`. Its id has its parts, built or not.
WITH parts AS (
    SELECT product_id AS booked_id, day, part_of(product_id, 1) AS brand, part_of(product_id, 2) AS accommodation,
           part_of(product_id, 3) AS room_type, part_of(product_id, 4) AS board,
           part_of(product_id, 5) AS outbound_flight, part_of(product_id, 6) AS inbound_flight
    FROM wanted_trips
),
trips AS (
    SELECT parts.*, region, room, outbound.day AS start_date, outbound.arrives_on AS check_in, inbound.day AS end_date
    FROM parts JOIN known_hotels USING (accommodation)
    JOIN known_seats AS outbound ON outbound.flight_id = outbound_flight
    JOIN known_seats AS inbound ON inbound.flight_id = inbound_flight
    LEFT JOIN (SELECT room, accommodation, room_type, board FROM contracted_rooms) USING (accommodation, room_type, board)
    WHERE outbound.day NOTNULL AND inbound.day NOTNULL
),
departures AS (SELECT DISTINCT accommodation, start_date, day FROM trips),
brands AS (FROM markups_of('departures')),
-- A booking without a brand is of the one that sold the hotel before any other did.
first_brands AS (
    SELECT accommodation, start_date, day, any_value(brand) AS first_brand
    FROM (
        FROM brands SEMI JOIN (FROM trips WHERE brand IS NULL) USING (accommodation, start_date, day)
        QUALIFY first_load = min(first_load) OVER (PARTITION BY accommodation, start_date, day)
    )
    GROUP BY ALL HAVING count(*) = 1
),
branded AS (
    SELECT trips.* REPLACE (coalesce(brand, first_brand) AS brand),
           concat(in_id(if(trips.brand IS NULL, first_brand, '')), booked_id) AS product_id
    FROM trips LEFT JOIN first_brands USING (accommodation, start_date, day)
)
SELECT branded.*, markup FROM branded LEFT JOIN brands USING (accommodation, start_date, day, brand)
