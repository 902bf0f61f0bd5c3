-- Pairs of regions whose products still to start use one flight or room type.
WITH uses AS (
    SELECT region, outbound_flight AS flight_id, NULL AS accommodation, NULL AS room_type FROM to_start
    UNION SELECT region, inbound_flight, NULL, NULL FROM to_start
    UNION SELECT region, NULL, accommodation, room_type FROM to_start
)
SELECT DISTINCT region_number,
       min(region_number) OVER (PARTITION BY flight_id, accommodation, room_type) AS partner
FROM uses JOIN regions USING (region)
WHERE coalesce(flight_id, accommodation) IS NOT NULL
