-- What offers take off each stay of `stay_parts`.
WITH offered AS (FROM offered_parts),
-- Each percentage comes off what the others have left.
reduced AS (
    SELECT room, check_in, end_date, day, period, any_value(nights * cost) AS cost,
           round(product(1 - share_off), 12) AS share_left
    FROM offered WHERE share_off NOTNULL AND NOT exclusive GROUP BY ALL
),
-- Stay 7, pay 6 frees the two cheapest of 14 nights.
freed AS (
    SELECT room, check_in, end_date, day, period, offer, exclusive,
           cost * greatest(least(nights, sum(nights) OVER whole // stay * free - sum(nights) OVER cheapest_first + nights), 0) AS cost
    FROM offered WHERE stay NOTNULL
    WINDOW whole AS (PARTITION BY room, check_in, end_date, day, offer),
           cheapest_first AS (whole ORDER BY offered.cost, period ROWS UNBOUNDED PRECEDING)
),
-- Of several stay-and-pay offers one counts. Those that go together have no offer of their own here.
ways AS (
    SELECT room, check_in, end_date, day, NULL AS offer, false AS exclusive, cost * (1 - share_left) AS saving FROM reduced
    UNION ALL
    SELECT room, check_in, end_date, day, offer, exclusive, freed.cost * if(exclusive, 1, coalesce(share_left, 1))
    FROM freed LEFT JOIN reduced USING (room, check_in, end_date, day, period) WHERE freed.cost > 0
    UNION ALL
    SELECT room, check_in, end_date, day, offer, true, nights * cost * share_off FROM offered WHERE exclusive AND share_off NOTNULL
)
SELECT room, check_in, end_date, day,
       coalesce(max(saving) FILTER (offer IS NULL), 0) AS by_percentages,
       coalesce(max(saving) FILTER (offer NOTNULL AND NOT exclusive), 0) AS by_free_nights,
       coalesce(max(saving) FILTER (exclusive), 0) AS by_one_alone,
       greatest(by_percentages + by_free_nights, by_one_alone) AS saving,
       arg_max(offer, saving) FILTER (offer NOTNULL AND NOT exclusive) AS freeing_offer,
       arg_max(offer, saving) FILTER (exclusive) AS exclusive_offer
FROM (SELECT * EXCLUDE saving, total(saving) AS saving FROM ways GROUP BY ALL)
GROUP BY room, check_in, end_date, day
