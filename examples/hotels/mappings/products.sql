-- The file has no catalogue, so one is assumed: the usual room types on every day, for 1 to 14
-- nights, and every other stay that was booked.
WITH stays AS (
    SELECT hotel, reserved_room_type AS room_type,
           as_date(concat_ws(' ', as_number(arrival_date_year)::INTEGER, arrival_date_month,
                             as_number(arrival_date_day_of_month)::INTEGER)) AS arrival,
           (as_number(stays_in_weekend_nights) + as_number(stays_in_week_nights))::INTEGER AS nights,
           as_number(adr) AS rate
    FROM file
),
usual_rooms AS (SELECT hotel, room_type FROM stays GROUP BY ALL HAVING count(*) >= 200),
days AS (
    SELECT min(arrival) + unnest(range(max(arrival) - min(arrival) + 1))::INTEGER AS arrival FROM stays
),
offered AS (
    SELECT hotel, room_type, arrival, nights::INTEGER AS nights
    FROM usual_rooms, days, range(1, 15) AS lengths (nights)
    UNION
    SELECT hotel, room_type, arrival, nights FROM stays WHERE nights > 0
),
-- Assumed: a night's base price is the median paid for that room type in that month.
-- With too few bookings for that, it is the hotel's.
room_rates AS (
    SELECT hotel, room_type, date_trunc('month', arrival) AS month, median(rate) AS room_rate
    FROM stays WHERE rate > 0 GROUP BY ALL HAVING count(*) >= 10
),
hotel_rates AS (
    SELECT hotel, date_trunc('month', arrival) AS month, median(rate) AS hotel_rate
    FROM stays WHERE rate > 0 GROUP BY ALL
)
SELECT concat_ws('-', split_part(hotel, ' ', 1), room_type, arrival, nights) AS product_id,
       hotel AS region, hotel AS accommodation, room_type,
       arrival AS start_date, arrival + nights AS end_date,
       round(coalesce(room_rate, hotel_rate) * nights) AS base_price,
       0.75 * base_price AS cost  -- assumed, as for a tour operator who buys the room
FROM (SELECT *, date_trunc('month', arrival) AS month FROM offered)
JOIN hotel_rates USING (hotel, month)
LEFT JOIN room_rates USING (hotel, room_type, month)
