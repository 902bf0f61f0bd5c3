-- The contracts. The products that they give are never stored.
-- A row that has left its file gets a last version with only its key.
CREATE TABLE hotels (
    accommodation VARCHAR NOT NULL, region VARCHAR, airport VARCHAR, transfer_cost DOUBLE,
    load_id INTEGER NOT NULL, repeated_in INTEGER,
    stated_from DATE, valid_from DATE NOT NULL, valid_to DATE NOT NULL, ending VARCHAR
);
CREATE TABLE rates (
    accommodation VARCHAR NOT NULL, room_type VARCHAR NOT NULL, board VARCHAR NOT NULL,
    first_night DATE NOT NULL, last_night DATE, rate DOUBLE, currency VARCHAR, per VARCHAR,
    occupancy INTEGER, max_occupancy INTEGER, min_nights INTEGER,
    load_id INTEGER NOT NULL, repeated_in INTEGER,
    stated_from DATE, valid_from DATE NOT NULL, valid_to DATE NOT NULL, ending VARCHAR
);
CREATE TABLE offers (
    offer_id VARCHAR NOT NULL, accommodation VARCHAR, room_type VARCHAR, first_night DATE,
    last_night DATE, book_by DATE, percent DOUBLE, stay INTEGER, pay INTEGER, exclusive BOOLEAN,
    load_id INTEGER NOT NULL, repeated_in INTEGER,
    stated_from DATE, valid_from DATE NOT NULL, valid_to DATE NOT NULL, ending VARCHAR
);
CREATE TABLE markups (
    markup_id VARCHAR NOT NULL, brand VARCHAR, region VARCHAR, accommodation VARCHAR,
    first_start DATE, last_start DATE, percent DOUBLE, amount DOUBLE,
    load_id INTEGER NOT NULL, repeated_in INTEGER,
    stated_from DATE, valid_from DATE NOT NULL, valid_to DATE NOT NULL, ending VARCHAR
);
CREATE TABLE exchange_rates (
    day DATE NOT NULL, currency VARCHAR NOT NULL, rate DOUBLE,
    load_id INTEGER NOT NULL, repeated_in INTEGER,
    stated_from DATE, valid_from DATE NOT NULL, valid_to DATE NOT NULL, ending VARCHAR
);
CREATE TABLE party_rules (
    rule_id VARCHAR NOT NULL, accommodation VARCHAR, room_type VARCHAR, kind VARCHAR,
    min_age INTEGER, max_age INTEGER, percent DOUBLE, amount DOUBLE,
    load_id INTEGER NOT NULL, repeated_in INTEGER,
    stated_from DATE, valid_from DATE NOT NULL, valid_to DATE NOT NULL, ending VARCHAR
);

ALTER TABLE flights ADD COLUMN origin VARCHAR;
ALTER TABLE flights ADD COLUMN destination VARCHAR;
ALTER TABLE flights ADD COLUMN day DATE;
ALTER TABLE flights ADD COLUMN arrives_on DATE;
ALTER TABLE flights ADD COLUMN currency VARCHAR;

ALTER TABLE products ADD COLUMN max_occupancy INTEGER;

-- Where the price is a party's total over its passengers: the age of each guest, as in '99 99 9 6'.
ALTER TABLE bookings ADD COLUMN party_ages VARCHAR;
