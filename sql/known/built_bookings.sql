-- A trip that the contracts cannot price is taken to have been sold at base price, and has no cost.
INSERT INTO known_bookings BY NAME
SELECT booking_id, trip.product_id, booked_on, price, price * passengers AS revenue, passengers, rooms, cancelled_on,
       region, start_date, check_in, end_date, coalesce(base_price, price) AS base_price, cost, accommodation, room_type,
       outbound_flight, inbound_flight, load_id, party_ages, hotel_price, coalesce(occupancy, 2) AS occupancy,
       max_occupancy
FROM dated_bookings AS booking JOIN priced_trips AS trip ON (booked_id, day) = (booking.product_id, booked_on)
