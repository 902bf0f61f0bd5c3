-- Two bookings may share a room.
ALTER TABLE bookings ALTER rooms TYPE DOUBLE;

-- True where on_sale is false only since it was so before, and the file had no such column.
ALTER TABLE products ADD COLUMN is_kept_off_sale BOOLEAN;
