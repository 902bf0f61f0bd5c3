-- Marks the refused bookings that would have taken the last seats or rooms of a trip to come.
WITH trips AS (FROM booked_trips WHERE end_date > getvariable('today')),
accepted AS (FROM incoming WHERE fault IS NULL),
refused AS (
    FROM incoming ANTI JOIN accepted USING (booking_id)
    WHERE NOT is_cancelled AND passengers BETWEEN 1 AND 1000 AND rooms >= 0
),
stored AS (
    FROM bookings WHERE valid_to = '9999-12-31' AND coalesce(cancelled_on > getvariable('today'), true)
),
sold AS (
    SELECT NULL::BIGINT AS refused_line, product_id, passengers, rooms
    FROM stored ANTI JOIN accepted USING (booking_id)
    UNION ALL
    SELECT NULL, product_id, passengers, rooms FROM accepted WHERE NOT is_cancelled
    UNION ALL
    SELECT line, product_id, passengers, rooms FROM refused
    UNION ALL  -- which would have replaced these
    SELECT line, stored.product_id, -stored.passengers, -stored.rooms FROM stored JOIN refused USING (booking_id)
),
uses AS (FROM sold JOIN trips USING (product_id)),
on_flights AS (
    SELECT flight_id, sum(passengers) AS taken, sum(passengers) FILTER (refused_line IS NULL) AS counted,
           list(refused_line) FILTER (refused_line IS NOT NULL) AS lines
    FROM (SELECT *, unnest([outbound_flight, inbound_flight]) AS flight_id FROM uses)
    GROUP BY ALL HAVING count(refused_line) > 0
),
in_rooms AS (
    SELECT accommodation, room_type, night AS day, sum(rooms) AS taken,
           sum(rooms) FILTER (refused_line IS NULL) AS counted,
           list(refused_line) FILTER (refused_line IS NOT NULL) AS lines
    FROM (SELECT *, check_in + unnest(range(end_date - check_in))::INTEGER AS night FROM uses)
    GROUP BY ALL HAVING count(refused_line) > 0
),
filling AS (
    SELECT lines FROM on_flights JOIN flights USING (flight_id)
    WHERE valid_to = '9999-12-31' AND coalesce(counted, 0) < seats AND seats <= taken
    UNION ALL
    SELECT lines FROM in_rooms JOIN rooms USING (accommodation, room_type)
    WHERE valid_to = '9999-12-31' AND day BETWEEN night AND coalesce(last_night, night)
      AND coalesce(counted, 0) < rooms AND rooms <= taken
)
UPDATE incoming SET may_stop = true WHERE line IN (SELECT unnest(lines) FROM filling)
