SELECT accommodation, region, airport, transfer_cost, load_id, valid_from, valid_to, stands, sold_until
FROM versions_of('hotels') WHERE region NOTNULL
