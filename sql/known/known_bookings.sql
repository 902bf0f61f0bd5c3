-- The bookings of given products, with what they take. catalogue/bookings.py adds those of built ones.
SELECT booking_id, product_id, booked_on, price, price * passengers AS revenue, passengers, rooms, cancelled_on,
       region, start_date, check_in, end_date, base_price, cost, accommodation, room_type,
       outbound_flight, inbound_flight, dated_bookings.load_id, party_ages, {for_parties}
FROM dated_bookings JOIN given_products USING (product_id)
