-- A row that has left its file gets a last version with only its key.
CREATE TABLE own_prices (
    product_id VARCHAR NOT NULL, price DOUBLE,
    load_id INTEGER NOT NULL, repeated_in INTEGER,
    stated_from DATE, valid_from DATE NOT NULL, valid_to DATE NOT NULL,
    ending VARCHAR
);
