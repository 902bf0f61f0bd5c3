-- By hotel: what keeps trips to come from being built.
WITH hotels_now AS (FROM known_hotels WHERE stands),
seasons AS (
    SELECT airport, min(check_in) AS opens, max(end_date) - 1 AS closes
    FROM flight_pairs WHERE start_date > getvariable('as_of') GROUP BY ALL
),
bad_nights AS (
    SELECT accommodation, room, room_type, board, period,
           if(periods.sold_until > getvariable('as_of'), fault, {cause: 'nights without a rate', detail: NULL}) AS why,
           greatest(first_night, opens) AS first, least(last_night, closes) AS last
    FROM periods JOIN contracted_rooms USING (room) SEMI JOIN hotels_now USING (accommodation) JOIN seasons USING (airport)
    -- A room type or board whose rates have all ended is not meant to be sold.
    WHERE why NOTNULL AND first <= last AND room IN (SELECT room FROM rate_versions WHERE stands)
),
stretches AS (
    SELECT accommodation, room_type, board, why, min(first) AS first, max(last) AS last
    FROM (SELECT *, period - row_number() OVER (PARTITION BY room, why ORDER BY period) AS stretch FROM bad_nights)
    GROUP BY accommodation, room_type, board, why, stretch
),
bad_flights AS (
    SELECT unnest([origin, destination]) AS airport, flight_id, fault
    FROM known_seats WHERE stands AND fault NOTNULL AND coalesce(day > getvariable('as_of'), true)
),
unsold_days AS (
    FROM hotels_now JOIN (SELECT DISTINCT airport, start_date FROM flight_pairs) USING (airport)
    ANTI JOIN (FROM hotel_markups WHERE sold_until > getvariable('as_of')) AS markups
        ON markups.accommodation = hotels_now.accommodation AND start_date BETWEEN first_start AND last_start
    WHERE start_date > getvariable('as_of')
),
found AS (
    SELECT accommodation, why.cause, format('{} {}, {} to {}{}', room_type, board, first, last, coalesce(': ' || why.detail, '')) AS detail
    FROM stretches
    UNION ALL
    SELECT accommodation, 'no rates', 'no row of rates names it'
    FROM hotels_now ANTI JOIN (FROM rate_versions WHERE stands) USING (accommodation)
    UNION ALL
    SELECT DISTINCT accommodation, 'no hotel', 'it has rates, but no row of hotels'
    FROM versions_of('rates') ANTI JOIN hotels_now USING (accommodation)
    WHERE stands AND last_night > getvariable('as_of')
    UNION ALL
    SELECT accommodation, 'no flight', format('no flights to {} and back give a stay of {} nights', airport, array_to_string(getvariable('nights'), ' or '))
    FROM hotels_now ANTI JOIN seasons USING (airport)
    UNION ALL
    SELECT accommodation, 'a flight that cannot be priced', min(flight_id || ' ' || fault) || if(count(*) > 1, format(', and {} more', count(*) - 1), '')
    FROM hotels_now JOIN bad_flights USING (airport) GROUP BY accommodation
    UNION ALL
    SELECT accommodation, 'no markup', format('no brand has one for {} departures, from {} to {}', count(*), min(start_date), max(start_date))
    FROM unsold_days GROUP BY accommodation
)
FROM found ORDER BY ALL
