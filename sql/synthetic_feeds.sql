-- Names for the numbers of the synthetic operator.
CREATE MACRO date_of(resource) AS getvariable('opening') + (resource % getvariable('days'))::INTEGER;
CREATE MACRO leg(resource) AS resource // getvariable('days');
CREATE MACRO room(resource) AS (resource - getvariable('flights')) // getvariable('days');
CREATE MACRO region_of(resource) AS getvariable('regions')[1 + room(resource) // getvariable('room_types')];
CREATE MACRO hotel_of(resource) AS
    'Synthetic ' || region_of(resource) || ' ' || (1 + room(resource) % getvariable('room_types') // 2);
CREATE MACRO room_type_of(resource) AS ['double', 'sea view'][1 + room(resource) % getvariable('room_types') % 2];
CREATE MACRO flight_of(resource) AS concat_ws(
    '-', getvariable('airports')[1 + leg(resource) // 2 % 3], getvariable('regions')[1 + leg(resource) // 6],
    ['out', 'home'][1 + leg(resource) % 2], date_of(resource)
);

CREATE VIEW synthetic_products AS
SELECT 'SYN-' || product AS product_id, region_of(first_night) AS region,
       date_of(first_night) AS start_date, start_date + (end_night - first_night) AS end_date,
       base_price, cost, hotel_of(first_night) AS accommodation, room_type_of(first_night) AS room_type,
       flight_of(outbound) AS outbound_flight, flight_of(inbound) AS inbound_flight
FROM catalogue;

CREATE VIEW synthetic_flights AS
SELECT flight_of(resource) AS flight_id, size::INTEGER AS seats
FROM contracts WHERE resource < getvariable('flights');

CREATE VIEW synthetic_rooms AS
SELECT hotel_of(resource) AS accommodation, room_type_of(resource) AS room_type,
       date_of(resource) AS night, size::INTEGER AS rooms, nullif(guaranteed, 0)::INTEGER AS guaranteed,
       nullif(unit_cost, 0) AS unit_cost, nullif(release_days, 0) AS release_days
FROM contracts WHERE resource >= getvariable('flights');
