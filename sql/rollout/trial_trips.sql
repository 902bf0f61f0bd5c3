-- The flights and stays of the cells that have departed, each once.
SELECT DISTINCT trial, members.region, departure_week, start_date, check_in, end_date, accommodation, room_type,
       outbound_flight, inbound_flight
FROM known_products
JOIN members ON members.region = known_products.region AND departure_week = date_trunc('week', start_date)
WHERE has_departed AND start_date >= first_day
