-- Built products as they were before their hotel changed its region, or their flight was brought forward.
SELECT built.* REPLACE (old.region AS region, old.load_id AS load_id, old.valid_to AS valid_to)
FROM built_products AS built
JOIN (FROM hotel_versions ANTI JOIN known_hotels USING (accommodation, region)) AS old USING (accommodation)
UNION ALL
SELECT built.* REPLACE (old.day AS start_date, old.valid_to AS valid_to)
FROM built_products AS built
JOIN (FROM seat_versions ANTI JOIN known_seats USING (flight_id, day)) AS old ON flight_id = outbound_flight
