SELECT product_id, region, accommodation, room_type, start_date
FROM catalogue WHERE start_date > getvariable('as_of')
