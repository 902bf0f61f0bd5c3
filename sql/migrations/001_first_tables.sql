-- One row for each time that a file was loaded. A row without a file records which files made up
-- the full list of overrides.
CREATE TABLE loads (
    load_id INTEGER NOT NULL, feed VARCHAR NOT NULL, file VARCHAR, sha256 VARCHAR, as_of DATE,
    read BIGINT, loaded BIGINT, unchanged BIGINT, refused BIGINT, withdrawn BOOLEAN NOT NULL
);
CREATE VIEW latest_loads AS
FROM loads WHERE file IS NOT NULL QUALIFY load_id = max(load_id) OVER (PARTITION BY file);

CREATE TABLE rejects (load_id INTEGER NOT NULL, line BIGINT NOT NULL, reason VARCHAR NOT NULL);
CREATE TABLE last_ingest AS SELECT NULL::DATE AS as_of;
CREATE TABLE spellings (kind VARCHAR NOT NULL, folded VARCHAR NOT NULL, spelling VARCHAR NOT NULL);

-- A feed's table keeps every version of every row. A version holds from valid_from up to, not
-- including, valid_to. stated_from is the file's own valid_from, and repeated_in the last load of
-- another file that gave the same row.
CREATE TABLE products (
    product_id VARCHAR NOT NULL, region VARCHAR, start_date DATE, end_date DATE,
    base_price DOUBLE, cost DOUBLE, accommodation VARCHAR, room_type VARCHAR,
    outbound_flight VARCHAR, inbound_flight VARCHAR, brand VARCHAR, destination VARCHAR,
    occupancy DOUBLE, min_price DOUBLE, max_price DOUBLE, on_sale BOOLEAN,
    load_id INTEGER NOT NULL, repeated_in INTEGER,
    stated_from DATE, valid_from DATE NOT NULL, valid_to DATE NOT NULL
);
CREATE TABLE flights (
    flight_id VARCHAR NOT NULL, seats INTEGER,
    load_id INTEGER NOT NULL, repeated_in INTEGER,
    stated_from DATE, valid_from DATE NOT NULL, valid_to DATE NOT NULL
);
CREATE TABLE rooms (
    accommodation VARCHAR NOT NULL, room_type VARCHAR NOT NULL, night DATE NOT NULL, rooms INTEGER,
    load_id INTEGER NOT NULL, repeated_in INTEGER,
    stated_from DATE, valid_from DATE NOT NULL, valid_to DATE NOT NULL
);
CREATE TABLE bookings (
    booking_id VARCHAR NOT NULL, product_id VARCHAR, booked_on DATE, price DOUBLE,
    passengers INTEGER, rooms INTEGER, cancelled_on DATE,
    load_id INTEGER NOT NULL, repeated_in INTEGER,
    stated_from DATE, valid_from DATE NOT NULL, valid_to DATE NOT NULL
);
CREATE TABLE market (
    week DATE NOT NULL, region VARCHAR NOT NULL, passengers DOUBLE, price DOUBLE,
    load_id INTEGER NOT NULL, repeated_in INTEGER,
    stated_from DATE, valid_from DATE NOT NULL, valid_to DATE NOT NULL
);
CREATE TABLE sales AS FROM market LIMIT 0;
-- An override that has left the list gets a last version with expires_on in the year 1.
CREATE TABLE overrides (
    override_id VARCHAR NOT NULL, region VARCHAR, accommodation VARCHAR, room_type VARCHAR,
    product_id VARCHAR, first_start DATE, last_start DATE, price DOUBLE, min_price DOUBLE,
    max_price DOUBLE, closed BOOLEAN, expires_on DATE, reason VARCHAR,
    load_id INTEGER NOT NULL, repeated_in INTEGER,
    stated_from DATE, valid_from DATE NOT NULL, valid_to DATE NOT NULL
);
