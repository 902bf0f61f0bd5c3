-- A row that has left its file gets a last version with only its key.
CREATE TABLE events (
    name VARCHAR NOT NULL, kind VARCHAR, first_day DATE NOT NULL, last_day DATE, region VARCHAR NOT NULL,
    load_id INTEGER NOT NULL, repeated_in INTEGER,
    stated_from DATE, valid_from DATE NOT NULL, valid_to DATE NOT NULL
);
CREATE TABLE demand (
    product_id VARCHAR NOT NULL, demand DOUBLE,
    load_id INTEGER NOT NULL, repeated_in INTEGER,
    stated_from DATE, valid_from DATE NOT NULL, valid_to DATE NOT NULL
);
