ALTER TABLE overrides ADD COLUMN brand VARCHAR;
ALTER TABLE overrides ADD COLUMN board VARCHAR;
ALTER TABLE overrides ADD COLUMN origin VARCHAR;
ALTER TABLE overrides ADD COLUMN nights INTEGER;
ALTER TABLE overrides ADD COLUMN first_night DATE;
ALTER TABLE overrides ADD COLUMN last_night DATE;
ALTER TABLE overrides ADD COLUMN percent DOUBLE;
ALTER TABLE overrides ADD COLUMN amount DOUBLE;

-- check_in is NULL where it is start_date.
ALTER TABLE products ADD COLUMN board VARCHAR;
ALTER TABLE products ADD COLUMN origin VARCHAR;
ALTER TABLE products ADD COLUMN check_in DATE;
ALTER TABLE products ADD COLUMN hotel_price DOUBLE;

ALTER TABLE withdrawn_names ADD COLUMN brand VARCHAR;
ALTER TABLE withdrawn_names ADD COLUMN board VARCHAR;
ALTER TABLE withdrawn_names ADD COLUMN origin VARCHAR;
ALTER TABLE withdrawn_names ADD COLUMN check_in DATE;
ALTER TABLE withdrawn_names ADD COLUMN end_date DATE;
