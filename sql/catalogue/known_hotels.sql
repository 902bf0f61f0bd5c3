SELECT *, min(valid_from) OVER (PARTITION BY accommodation) AS since FROM hotel_versions
QUALIFY valid_from = max(valid_from) OVER (PARTITION BY accommodation)
