-- Completes the cancellations in `incoming` that lack their amounts or their date.
CREATE OR REPLACE TEMP MACRO booked(b) AS struct_pack(
    product_id := b.product_id, booked_on := b.booked_on, price := abs(coalesce(b.price, 0)),
    passengers := greatest(abs(b.passengers), 1)::DOUBLE, rooms := abs(b.rooms), party_ages := b.party_ages
);

CREATE OR REPLACE TEMP TABLE incomplete AS
FROM incoming
WHERE fault IS NULL AND is_cancelled AND (is_void OR coalesce(cancelled_on >= getvariable('no_end'), true));

CREATE OR REPLACE TEMP TABLE completed AS
WITH stored AS (
    FROM bookings SEMI JOIN incomplete USING (booking_id) WHERE valid_to = '9999-12-31'
),
in_file AS (FROM incoming SEMI JOIN incomplete USING (booking_id) WHERE fault IS NULL AND NOT is_void),
-- What was booked is told by the nearest row above, else by the warehouse, else by what is left.
with_amounts AS (
    SELECT own.line, own.valid_from, own.cancelled_on,
           own.passengers = 0 AND above.line IS NULL AND stored.booking_id IS NULL AS is_of_nobody,
           stored.booking_id IS NOT NULL AS was_known, stored.cancelled_on AS stored_cancelled_on,
           CASE WHEN NOT own.is_void THEN booked(own)
                WHEN above.line IS NOT NULL THEN booked(above)
                WHEN stored.booking_id IS NOT NULL THEN booked(stored)
                ELSE booked(own) END AS was
    FROM incomplete AS own
    ASOF LEFT JOIN in_file AS above ON above.booking_id = own.booking_id AND own.line > above.line
    LEFT JOIN stored ON stored.booking_id = own.booking_id
)
SELECT line, was.*, is_of_nobody,
       greatest(was.booked_on, CASE
           WHEN cancelled_on < getvariable('no_end') THEN cancelled_on
           WHEN with_amounts.valid_from IS NOT NULL THEN with_amounts.valid_from
           WHEN stored_cancelled_on < getvariable('no_end') THEN stored_cancelled_on
           -- It was cancelled since the last export. Of any other, nobody knows when.
           WHEN was_known AND NOT getvariable('is_read_again') AND NOT coalesce(start_date <= getvariable('today'), false)
               THEN getvariable('today')
       END) AS cancelled_on
FROM with_amounts
LEFT JOIN booked_trips AS trip ON trip.product_id = was.product_id;

UPDATE incoming SET
    product_id = completed.product_id, booked_on = completed.booked_on, price = completed.price,
    passengers = completed.passengers, rooms = completed.rooms, cancelled_on = completed.cancelled_on,
    party_ages = completed.party_ages,
    fault = CASE WHEN is_of_nobody THEN 'no passengers'
                 WHEN completed.product_id IS NULL OR completed.booked_on IS NULL
                     THEN 'it cancels an unknown booking, and lacks its product_id or booked_on' END
FROM completed
WHERE incoming.line = completed.line AND incoming.fault IS NULL;
