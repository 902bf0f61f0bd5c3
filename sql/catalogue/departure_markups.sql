-- The brands that sell each hotel on each day of departure.
WITH departures AS (
    SELECT accommodation, start_date, getvariable('as_of') AS day
    FROM known_hotels JOIN (SELECT DISTINCT airport, start_date FROM flight_pairs) USING (airport)
    WHERE start_date < sold_until
)
SELECT chosen.accommodation, start_date, chosen.brand, in_id(chosen.brand) AS brand_in_id, percent, amount, since
FROM markups_of('departures') AS chosen JOIN hotel_markups USING (markup)
