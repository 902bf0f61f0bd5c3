-- What is built as the contracts say, and may not be what is meant. catalogue/findings.py has the words.
WITH markups_now AS (
    SELECT *, coalesce(first_start, '0001-01-01') AS first, coalesce(last_start, '9999-12-31') AS last,
           coalesce(accommodation, region, '') AS scope
    FROM versions_of('markups') WHERE stands AND brand NOTNULL
),
early_offers AS (
    FROM room_offers
    WHERE valid_to > getvariable('as_of') AND share_off NOTNULL AND NOT exclusive
      AND book_by BETWEEN getvariable('as_of') AND '2098-12-31'
),
rates_now AS (
    SELECT DISTINCT accommodation, room_type, per, occupancy, accommodation || ' (' || room_type || ')' AS name
    FROM versions_of('rates') WHERE stands AND last_night > getvariable('as_of')
),
flights_in_use AS (
    SELECT unnest([outbound_flight, inbound_flight]) AS flight_id FROM flight_pairs
    UNION ALL SELECT unnest([outbound_flight, inbound_flight]) FROM given_products
),
seasons AS (SELECT origin, destination, min(day) AS opens, max(day) AS closes FROM known_seats GROUP BY ALL),
found AS (
    SELECT 'tied markups' AS doubt, one.markup_id || ' and ' || other.markup_id AS example
    FROM markups_now AS one JOIN markups_now AS other USING (brand, scope)
    WHERE one.markup_id < other.markup_id AND one.last - one.first = other.last - other.first
      AND one.first <= other.last AND other.first <= one.last AND (one.percent, one.amount) != (other.percent, other.amount)
    UNION ALL
    SELECT 'tiers', one.offer_id || ' and ' || other.offer_id
    FROM early_offers AS one JOIN early_offers AS other USING (room)
    WHERE one.book_by < other.book_by AND one.first_night <= other.last_night AND other.first_night <= one.last_night
    UNION ALL
    SELECT 'occupancy', name FROM rates_now
    WHERE occupancy = 2 AND regexp_matches(room_type, '(?i)\b(single|sgl|triple|tpl|quad(ruple)?)\b')
    UNION ALL
    SELECT 'empty beds', name FROM rates_now
    WHERE per = 'room' AND occupancy > 1 AND NOT EXISTS (
        FROM known_party_rules AS rule
        WHERE kind = if(occupancy = 2, 'single', 'empty_bed')
          AND coalesce(rule.accommodation, rates_now.accommodation) = rates_now.accommodation
          AND coalesce(rule.room_type, rates_now.room_type) = rates_now.room_type
    )
    UNION ALL
    SELECT 'replaced', product_id FROM given_products
    WHERE has_parts(product_id) AND (brand IS NULL OR board IS NULL) AND start_date > getvariable('as_of')
      AND part_of(product_id, 2) IN (SELECT accommodation FROM known_hotels)
    UNION ALL
    -- The first flights home and the last ones out of a season are in no product as a matter of course.
    SELECT 'unused flights', flight_id
    FROM known_seats AS flight
    SEMI JOIN (FROM versions_of('flights') WHERE stands AND seats > 0) USING (flight_id)
    ANTI JOIN flights_in_use USING (flight_id)
    LEFT JOIN seasons AS other_way ON (other_way.origin, other_way.destination) = (flight.destination, flight.origin)
    WHERE fault IS NULL AND day > getvariable('as_of') AND coalesce(CASE
        WHEN flight.destination IN (SELECT airport FROM known_hotels) THEN arrives_on + list_min(getvariable('nights')) <= closes
        WHEN flight.origin IN (SELECT airport FROM known_hotels) THEN day - list_min(getvariable('nights')) >= opens
    END, true)
)
SELECT doubt, list(DISTINCT example ORDER BY example) FROM found GROUP BY doubt ORDER BY doubt
