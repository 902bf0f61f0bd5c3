-- What deserves a look, ranked by the money at stake. Products are grouped, so that one cause on
-- a million products is one row.
WITH worth AS (
    SELECT region, coalesce(sum(base_price * demand) / nullif(sum(demand), 0), avg(base_price)) AS a_passenger
    FROM prices GROUP BY region
),
resources AS (
    SELECT *, coalesce(flight_id, accommodation || ', ' || room_type || ', ' || night) AS subject,
           a_passenger * passengers_a_unit AS a_unit, remaining + coming_back - planned AS unsold
    FROM bid_prices JOIN worth USING (region)
),
products AS (
    SELECT region, product_id, account AS reason,
           CASE WHEN suspect THEN 'suspect product'
                WHEN status = 'open' AND below_cost AND arm != 'drdp' THEN 'own price below cost'
                WHEN contradiction THEN 'limits contradict'
                WHEN regexp_matches(account::VARCHAR, 'outranks .*the (order|largest gap)') THEN 'limits contradict'
                WHEN status = 'open' AND held_by NOT IN ('none', 'fixed_price') THEN 'price at a limit'
           END AS kind,
           demand * if(suspect, previous_price, greatest(abs(price - base_price), abs(price - planned_price))) AS money
    FROM prices
),
found AS (
    SELECT 'oversold' AS kind, region, subject, booked || ' booked of ' || capacity AS detail,
           -remaining * a_unit AS money
    FROM resources WHERE remaining < 0
    UNION ALL
    SELECT 'empty seats', region, subject,
           'about ' || round(unsold)::BIGINT || ' of ' || capacity || ' seats will stay empty', unsold * a_unit
    FROM resources WHERE flight_id IS NOT NULL AND unsold > 0.25 * capacity AND unsold >= 1
    UNION ALL
    SELECT 'guarantee at risk', region, name || coalesce(', week of ' || week, ''),
           'about ' || round(left_empty)::BIGINT || ' of ' || guaranteed || ' guaranteed will stay empty', money_at_risk
    FROM commitments WHERE left_empty >= 0.5 AND money_at_risk > 0
    UNION ALL
    SELECT kind, region,
           arg_max(product_id, (money, product_id)) || if(count(*) > 1, ' and ' || count(*) - 1 || ' more', ''),
           reason, sum(money)
    FROM products WHERE kind IS NOT NULL GROUP BY kind, region, reason
)
SELECT kind, region, subject, detail, round(money, 2) AS money
FROM found
QUALIFY row_number() OVER (PARTITION BY kind ORDER BY money DESC, subject) <= 500
ORDER BY money DESC, subject
