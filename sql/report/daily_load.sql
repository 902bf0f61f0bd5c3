SELECT region, if(flight_id IS NULL, 'hotels', 'flights') AS kind, day,
       sum(capacity)::BIGINT AS capacity, sum(booked)::BIGINT AS booked,
       round(sum(planned - coming_back), 2) AS planned,
       round(coalesce(sum(bid_price * available) / nullif(sum(available), 0), 0), 2) AS bid_price
FROM bid_prices GROUP BY ALL ORDER BY ALL
