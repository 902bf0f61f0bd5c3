SELECT product_id, region, accommodation, room_type, outbound_flight, inbound_flight, start_date,
       valid_to, NULL::INTEGER AS dropped_in
FROM products WHERE valid_to = '9999-12-31'
