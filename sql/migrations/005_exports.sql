-- How a load was read: by which mapping and settings, with which columns, and for a source from
-- which day on the next pull may ask.
CREATE TABLE readings (load_id INTEGER NOT NULL, recipe VARCHAR NOT NULL, layout VARCHAR, pulled_on DATE);

-- A row of rooms covers night through last_night, or one night where that is NULL. Two rows of one
-- room type cover the same nights, or none in common.
ALTER TABLE rooms ADD COLUMN last_night DATE;

-- Of a version that no file gave: 'left out' by a full list, which has taken it off sale or
-- cancelled it; or 'dropped', which holds on no day and only ends the versions before it.
ALTER TABLE products ADD COLUMN ending VARCHAR;
ALTER TABLE flights ADD COLUMN ending VARCHAR;
ALTER TABLE rooms ADD COLUMN ending VARCHAR;
ALTER TABLE bookings ADD COLUMN ending VARCHAR;
ALTER TABLE market ADD COLUMN ending VARCHAR;
ALTER TABLE sales ADD COLUMN ending VARCHAR;
ALTER TABLE events ADD COLUMN ending VARCHAR;
ALTER TABLE demand ADD COLUMN ending VARCHAR;
ALTER TABLE overrides ADD COLUMN ending VARCHAR;
