-- Two bookings may share a room.
ALTER TABLE bookings ALTER rooms TYPE DOUBLE;
