-- A rate is for one passenger here. `room` numbers the pairs of a room type and a board.
WITH converted AS (
    SELECT * REPLACE (rate / if(per = 'room', occupancy, 1) AS rate),
           rate / if(per = 'room', occupancy, 1) / brochure_rate AS brochure
    FROM (SELECT * REPLACE (coalesce(currency, '') AS currency) FROM versions_of('rates') WHERE rate NOTNULL)
    JOIN (SELECT accommodation, region FROM known_hotels) USING (accommodation)
    LEFT JOIN currencies USING (currency)
),
of_hotels AS (
    SELECT accommodation, quantile_disc(brochure, 0.5) AS usual_here, count(brochure) AS rates_here,
           min(currency) FILTER (NOT coalesce(is_ours, false)) AS foreign_currency
    FROM converted WHERE stands GROUP BY ALL
),
seats AS (SELECT quantile_disc(brochure, 0.5) AS usual_seat FROM known_seats WHERE amount > 0),
-- The seats count as two hotels more, so that an operator's only hotel has something to be held against.
-- They alone count where most hotels are very far from them, as when a whole file is in cents.
of_all AS (
    SELECT if(greatest(middle / usual_seat, usual_seat / middle) > 2 * getvariable('suspect_rate_factor'),
              usual_seat, middle) AS usual
    FROM seats, (
        SELECT quantile_disc(usual_here, 0.5) AS middle
        FROM (SELECT usual_here FROM of_hotels UNION ALL SELECT unnest([usual_seat, usual_seat]) FROM seats)
    )
)
SELECT (dense_rank() OVER (ORDER BY region, accommodation, room_type, board))::INTEGER AS room,
       accommodation, room_type, board, first_night, last_night, rate, currency, brochure, occupancy,
       max_occupancy, min_nights, valid_from, valid_to, stands, sold_until,
       CASE WHEN brochure IS NULL THEN {cause: 'no exchange rate', detail: 'it is in ' || currency}
            WHEN currency = '' AND foreign_currency NOTNULL AND stands
                THEN {cause: 'no currency', detail: 'other rates of the hotel are in ' || foreign_currency}
            WHEN is_far_off(brochure, usual) OR (rates_here >= 3 AND is_far_off(brochure, usual_here))
                THEN {cause: 'a rate that is far off', detail: format(
                    '{:,.2f} a passenger and night{}, where {:,.2f} is usual (catalogue.suspect_factor)', brochure,
                    if(is_ours, '', format(' at {} {} for one', round(brochure_rate, 6), currency)),
                    if(is_far_off(brochure, usual), usual, usual_here))}
       END AS fault
FROM converted LEFT JOIN of_hotels USING (accommodation), of_all
