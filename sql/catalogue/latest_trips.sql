-- A later row that gives only the seats leaves a flight its route.
CREATE OR REPLACE TEMP VIEW latest_routes AS
SELECT flight_id, day, coalesce(arrives_on, day) AS arrives_on
FROM flights WHERE day NOTNULL
QUALIFY row_number() OVER (PARTITION BY flight_id ORDER BY load_id DESC, valid_from DESC) = 1;

-- What each product takes, by the latest that is loaded: all that are given, and the built ones that
-- a table of bookings names.
CREATE OR REPLACE TEMP MACRO trips_of(booked) AS TABLE
WITH given AS NOT MATERIALIZED (FROM products WHERE valid_to = '9999-12-31'),
built AS (
    FROM (SELECT DISTINCT product_id FROM query_table(booked) WHERE has_parts(product_id))
    ANTI JOIN (FROM given WHERE has_parts(product_id)) USING (product_id)
    WHERE part_of(product_id, 2) IN (SELECT accommodation FROM hotels)
)
SELECT product_id, accommodation, room_type, outbound_flight, inbound_flight, start_date,
       coalesce(check_in, start_date) AS check_in, end_date
FROM given
UNION ALL
SELECT product_id, part_of(product_id, 2), part_of(product_id, 3), outbound.flight_id, inbound.flight_id,
       outbound.day, outbound.arrives_on, inbound.day
FROM built
JOIN latest_routes AS outbound ON outbound.flight_id = part_of(product_id, 5)
JOIN latest_routes AS inbound ON inbound.flight_id = part_of(product_id, 6);
