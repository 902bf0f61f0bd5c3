-- Each flight to a hotel's airport, with each flight back that gives one of the stays.
WITH usable AS (FROM known_seats WHERE fault IS NULL AND day >= getvariable('first_day') AND day < sold_until),
outbound AS (
    SELECT *, arrives_on + unnest(getvariable('nights')) AS end_date
    FROM usable WHERE destination IN (SELECT airport FROM known_hotels)
)
SELECT outbound.destination AS airport, outbound.origin, outbound.day AS start_date,
       outbound.arrives_on AS check_in, end_date,
       outbound.flight_id AS outbound_flight, inbound.flight_id AS inbound_flight,
       '/' || in_id(outbound_flight) || '/' || in_id(inbound_flight) AS flights_in_id,
       outbound.brochure + inbound.brochure AS brochure, outbound.cost + inbound.cost AS cost,
       greatest(outbound.since, inbound.since) AS since
FROM outbound JOIN usable AS inbound
  ON (inbound.origin, inbound.destination, inbound.day) = (outbound.destination, outbound.origin, end_date)
