-- How the products that were on sale have changed: in all, then by region. An override is trusted
-- only with what it can have done: a floor explains a rise and a ceiling a fall, never the reverse.
-- A promotion is meant, so prices count without theirs.
WITH regular AS (
    SELECT * REPLACE (round(price - promotion_effect, 6) AS price,
                      round(previous_price - previous_promotion, 6) AS previous_price)
    FROM prices
),
causes AS (
    SELECT *, was_open AND NOT closed_by_override AS watched,
           (held_up(held_by) AND price >= previous_price)
           OR (held_down(held_by, overridden, contradiction) AND price <= previous_price) AS by_override,
           (was_held_up AND price < previous_price) OR (was_held_down AND price > previous_price) AS let_go,
           -- Going back to own prices is meant, and in a list that nobody sees they do no harm.
           arm != 'drdp' AND (was_drdps OR NOT $is_seen) AS is_excused
    FROM regular
),
moves AS (
    SELECT *, watched AND status = 'open' AND NOT by_override AND NOT is_excused AS compared,
           -- A price that an override has let go may jump, so its base price speaks for it.
           if(let_go, price / base_price_factor, previous_price) AS price_before
    FROM causes
)
SELECT region,
       count(*) FILTER (was_open) AS still_listed,
       count(*) FILTER (watched AND (suspect OR stop_sale)) AS withdrawn,
       count(*) FILTER (watched AND status = 'sold_out' AND reason_code != 'released') AS sold_out,
       count(*) FILTER (compared) AS compared,
       sum(price) FILTER (compared) / sum(price_before) FILTER (compared) - 1 AS move
FROM moves
GROUP BY ROLLUP (region)
ORDER BY region NULLS FIRST
