-- The hotels sell rooms, so each booking counts as one passenger who pays for the whole room.
WITH stays AS (
    SELECT hotel, reserved_room_type AS room_type,
           strptime(concat_ws(' ', arrival_date_year, arrival_date_month, arrival_date_day_of_month),
                    '%Y %B %d')::DATE AS arrival,
           stays_in_weekend_nights::INTEGER + stays_in_week_nights::INTEGER AS nights,
           row_number() OVER () AS line, lead_time::INTEGER AS lead_time, adr::DOUBLE AS rate,
           is_canceled = '1' AS is_cancelled, reservation_status_date::DATE AS last_change
    FROM file
)
SELECT line AS booking_id,
       concat_ws('-', split_part(hotel, ' ', 1), room_type, arrival, nights) AS product_id,
       arrival - lead_time AS booked_on,
       round(greatest(rate, 0) * nights, 2) AS price, 1 AS passengers, 1 AS rooms,
       if(is_cancelled, greatest(last_change, arrival - lead_time), NULL) AS cancelled_on
FROM stays
WHERE nights > 0  -- a room for the day takes no night
