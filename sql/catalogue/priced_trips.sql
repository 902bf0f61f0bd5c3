-- `trips_booked` by the contracts and exchange rates of their `day`. Amounts are null where one is lacking.
WITH seats AS (
    SELECT flight_id, sold_on, brochure, amount, currency
    FROM (SELECT DISTINCT unnest([outbound_flight, inbound_flight]) AS flight_id, day AS sold_on FROM trips_booked)
    JOIN seat_versions USING (flight_id) WHERE fault IS NULL
    QUALIFY row_number() OVER (PARTITION BY flight_id, sold_on ORDER BY days_off(valid_from, valid_to, sold_on), valid_from) = 1
),
converted AS (
    SELECT flight_id, sold_on, brochure, amount / rate AS cost
    FROM seats ASOF JOIN exchange_days ON exchange_days.currency = seats.currency AND sold_on >= exchange_days.day
),
transfers AS (
    SELECT accommodation, day, arg_min(transfer_cost, days_off(valid_from, valid_to, day)) AS transfer_cost
    FROM (SELECT DISTINCT accommodation, day FROM trips_booked) JOIN hotel_versions USING (accommodation)
    GROUP BY ALL
)
SELECT trips.*, occupancy, max_occupancy, markup_id, percent, amount, transfer_cost,
       marked_up(stays.brochure + (outbound.brochure + inbound.brochure) + transfer_cost, percent, amount) AS base_price,
       round(stays.cost + (outbound.cost + inbound.cost) + transfer_cost, 2) AS cost,
       marked_up(stays.brochure, percent, 0) AS hotel_price
FROM trips_booked AS trips
JOIN transfers USING (accommodation, day)
LEFT JOIN priced_stays AS stays USING (room, check_in, end_date, day)
LEFT JOIN (SELECT markup, markup_id, percent, amount FROM hotel_markups) USING (markup)
LEFT JOIN converted AS outbound ON (outbound.flight_id, outbound.sold_on) = (outbound_flight, day)
LEFT JOIN converted AS inbound ON (inbound.flight_id, inbound.sold_on) = (inbound_flight, day)
