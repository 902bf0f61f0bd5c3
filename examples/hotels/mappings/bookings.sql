-- The hotels sell rooms, so each booking counts as one passenger who pays for the whole room.
WITH stays AS (
    SELECT hotel, reserved_room_type AS room_type,
           as_date(concat_ws(' ', as_number(arrival_date_year)::INTEGER, arrival_date_month,
                             as_number(arrival_date_day_of_month)::INTEGER)) AS arrival,
           (as_number(stays_in_weekend_nights) + as_number(stays_in_week_nights))::INTEGER AS nights,
           row_number() OVER () AS line, as_number(lead_time)::INTEGER AS lead_time, as_number(adr) AS rate,
           as_flag(is_canceled) AS is_cancelled, as_date(reservation_status_date) AS last_change
    FROM file
)
SELECT line AS booking_id,
       concat_ws('-', split_part(hotel, ' ', 1), room_type, arrival, nights) AS product_id,
       arrival - lead_time AS booked_on,
       round(greatest(rate, 0) * nights, 2) AS price, 1 AS passengers, 1 AS rooms,
       if(is_cancelled, greatest(last_change, arrival - lead_time), NULL) AS cancelled_on
FROM stays
WHERE nights > 0  -- a room for the day takes no night
