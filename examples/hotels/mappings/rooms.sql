-- Assumed: a room type has as many rooms as were ever taken on one night.
WITH stays AS (
    SELECT hotel, reserved_room_type AS room_type,
           as_date(concat_ws(' ', as_number(arrival_date_year)::INTEGER, arrival_date_month,
                             as_number(arrival_date_day_of_month)::INTEGER)) AS arrival,
           (as_number(stays_in_weekend_nights) + as_number(stays_in_week_nights))::INTEGER AS nights,
           as_flag(is_canceled) AS is_cancelled
    FROM file
),
taken AS (
    SELECT hotel, room_type, night, count(*) FILTER (NOT is_cancelled) AS rooms
    FROM (SELECT *, arrival + unnest(range(nights))::INTEGER AS night FROM stays)
    GROUP BY ALL
)
SELECT hotel AS accommodation, room_type, max(rooms) AS rooms,
       (SELECT min(arrival) FROM stays) AS night, DATE '9999-12-31' AS last_night
FROM taken GROUP BY hotel, room_type
