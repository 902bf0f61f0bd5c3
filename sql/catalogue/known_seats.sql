SELECT *, min(valid_from) OVER (PARTITION BY flight_id) AS since FROM seat_versions
QUALIFY valid_from = max(valid_from) OVER (PARTITION BY flight_id)
