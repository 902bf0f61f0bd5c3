SELECT room, offer_id, (dense_rank() OVER (ORDER BY offer_id))::INTEGER AS offer, valid_from, valid_to,
       coalesce(first_night, DATE '0001-01-01') AS first_night, coalesce(last_night, DATE '9999-12-31') AS last_night,
       coalesce(book_by, DATE '9999-12-31') AS book_by, nullif(percent, 0) / 100 AS share_off,
       nullif(stay, 0) AS stay, stay - pay AS free, exclusive
FROM versions_of('offers') AS offers JOIN contracted_rooms USING (accommodation)
WHERE coalesce(offers.room_type = contracted_rooms.room_type, true)
