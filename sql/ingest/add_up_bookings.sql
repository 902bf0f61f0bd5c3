-- What is left of a booking must not replace the whole that is stored.
UPDATE incoming SET fault = 'another row of this booking is refused'
WHERE fault IS NULL AND booking_id IN (SELECT booking_id FROM incoming WHERE fault IS NOT NULL)
  AND booking_id IN (SELECT booking_id FROM bookings);

-- Each row of a booking gets the figures of them all. Cancelled rows count only where all are.
CREATE OR REPLACE TEMP TABLE parts AS
SELECT *, NOT is_cancelled OR bool_and(is_cancelled) OVER of_product AS counts,
       -- Rooms of different products take different capacity, so each product is stored on its own.
       if(product_id IS NULL, 1, dense_rank() OVER (PARTITION BY booking_id ORDER BY product_id)) AS part
FROM incoming
WHERE fault IS NULL AND booking_id IN (SELECT booking_id FROM incoming GROUP BY ALL HAVING count(*) > 1)
WINDOW of_product AS (PARTITION BY booking_id, product_id, valid_from);

UPDATE incoming SET
    booking_id = whole.booking_id || if(whole.part = 1, '', getvariable('part_mark') || whole.part || ')'),
    booked_on = whole.booked_on, price = whole.price, passengers = whole.passengers, rooms = whole.rooms,
    party_ages = whole.party_ages, cancelled_on = whole.cancelled_on, is_cancelled = whole.is_cancelled, is_void = whole.is_void
FROM parts JOIN (
    SELECT booking_id, part, valid_from, min(booked_on) AS booked_on,
           round(sum(price * passengers) / nullif(sum(passengers), 0), 6) AS price,
           sum(passengers) AS passengers, sum(rooms) AS rooms, max(cancelled_on) AS cancelled_on,
           if(bool_and(party_ages NOTNULL), string_agg(party_ages, ' ' ORDER BY party_ages), NULL) AS party_ages,
           bool_and(is_cancelled) AS is_cancelled, bool_or(is_void) AS is_void
    FROM parts WHERE counts GROUP BY ALL
) AS whole ON whole.booking_id = parts.booking_id AND whole.part = parts.part
    AND whole.valid_from IS NOT DISTINCT FROM parts.valid_from
WHERE incoming.line = parts.line AND incoming.fault IS NULL;

-- A file that comes late must not bring back a part that a later one has left out.
UPDATE incoming SET fault = 'outranked by ' || file || ', whose name is later'
FROM bookings JOIN later_loads ON later_loads.load_id IN (bookings.load_id, bookings.repeated_in)
WHERE contains(incoming.booking_id, getvariable('part_mark'))
  AND bookings.booking_id = split_part(incoming.booking_id, getvariable('part_mark'), 1)
  AND incoming.booking_id NOT IN (SELECT booking_id FROM bookings);
