-- Differs whenever the contracts give other products, or give them other names or days.
SELECT concat_ws(' ',
    (SELECT sum(hash(room, accommodation, room_type, board, region, airport, sold_until)) FROM contracted_rooms),
    (SELECT sum(hash(room, first_night, last_night, min_nights, sold_until, fault IS NULL)) FROM periods),
    (SELECT sum(hash(flights_in_id, origin, airport, start_date, check_in, end_date)) FROM flight_pairs),
    (SELECT sum(hash(accommodation, brand, first_start, last_start, sold_until)) FROM hotel_markups)
)
