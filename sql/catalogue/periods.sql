-- Each period with the terms of its latest rate, or with the fault for which no stay may include it.
WITH latest AS (
    SELECT *, min(valid_from) OVER one_period AS since FROM period_rates
    WINDOW one_period AS (PARTITION BY period)
    QUALIFY sold_until = max(sold_until) OVER one_period
),
terms AS (
    SELECT period, min(since) AS since, max(sold_until) AS sold_until, min(occupancy) AS occupancy,
           min(max_occupancy) AS max_occupancy, coalesce(max(min_nights), 0) AS min_nights,
           CASE WHEN count(fault) > 0 THEN min(fault)
                WHEN max(brochure) > min(brochure) THEN {cause: 'seasons that overlap', detail: format(
                    'rates of {:,.2f} and {:,.2f} a passenger', min(rate), max(rate))}
                WHEN max(min_nights) > list_max(getvariable('nights'))
                    THEN {cause: 'a minimum stay', detail: max(min_nights) || ' nights are over catalogue.nights'}
           END AS fault
    FROM latest GROUP BY period
)
SELECT period, room, cut AS first_night, last_night, terms.* EXCLUDE period
FROM period_cuts LEFT JOIN terms USING (period)
WHERE last_night NOTNULL ORDER BY period
