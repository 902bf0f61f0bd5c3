SELECT room, accommodation, room_type, board, region, airport, transfer_cost, load_id, since, sold_until,
       concat_ws('/', '', in_id(accommodation), in_id(room_type), in_id(board)) AS room_in_id
FROM (SELECT DISTINCT room, accommodation, room_type, board FROM rate_versions)
JOIN known_hotels USING (accommodation)
ORDER BY room
