-- Brings each party's total in `known_bookings` to the price of one adult, by undoing the party rules.
CREATE OR REPLACE TEMP TABLE booked_parties AS
SELECT *, row_number() OVER () AS party
FROM (SELECT DISTINCT accommodation, room_type, occupancy, rooms, party_ages FROM known_bookings WHERE party_ages NOTNULL);

CREATE OR REPLACE TEMP VIEW parties AS
SELECT * EXCLUDE party_ages, list_reverse_sort(string_split(party_ages, ' ')::INTEGER[]) AS ages
FROM booked_parties WHERE party_ages != '';

UPDATE known_bookings SET
    price = if(revenue > 0 AND revenue > percent / 100 * hotel_price + amount,
               round((revenue - percent / 100 * hotel_price - amount) / seated, 6), price),
    passengers = greatest(passengers, seated)
FROM (
    SELECT party, count_if(takes_a_seat) AS seated, sum(percent::DECIMAL(18, 6))::DOUBLE AS percent,
           sum(amount::DECIMAL(18, 6))::DOUBLE AS amount
    FROM ({guests}) GROUP BY party HAVING seated > 0
) JOIN booked_parties AS booked USING (party)
WHERE (booked.accommodation, booked.room_type, booked.occupancy, booked.rooms, booked.party_ages)
      = (known_bookings.accommodation, known_bookings.room_type, known_bookings.occupancy, known_bookings.rooms, known_bookings.party_ages);
