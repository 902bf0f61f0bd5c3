-- Differs whenever a region, flight or room night gets another number.
SELECT (SELECT sum(hash(region, region_number)) FROM regions),
       (SELECT sum(hash(flight_id, resource, route)) FROM flight_numbers),
       (SELECT sum(hash(accommodation, room_type, opens, room, hotel, first_resource)) FROM room_numbers)
