-- The products of the contracts, as rows of the products feed. They are never stored.
SELECT brand_in_id || room_in_id || flights_in_id AS product_id, region, start_date, end_date,
       marked_up(stays.brochure + flights.brochure + transfer_cost, percent, amount) AS base_price,
       round(stays.cost + flights.cost + transfer_cost, 2) AS cost,
       accommodation, room_type, outbound_flight, inbound_flight, brand, airport AS destination, board, origin,
       check_in, marked_up(stays.brochure, percent, 0) AS hotel_price, occupancy::DOUBLE AS occupancy, max_occupancy,
       true AS on_sale, load_id, DATE '0001-01-01' AS valid_from, DATE '9999-12-31' AS valid_to,
       round(stays.brochure + flights.brochure + transfer_cost, 2) AS brochure_cost,
       room::BIGINT << 32 | pair AS cost_key,  -- equal for the brands, which share a cost
       greatest(stays.since, rooms.since, flights.since, departure_markups.since) AS built_since
FROM built_stays AS stays
JOIN contracted_rooms AS rooms USING (room)
JOIN built_pairs AS flights USING (airport, check_in, end_date)
JOIN departure_markups USING (accommodation, start_date)
