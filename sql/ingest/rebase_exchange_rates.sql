-- Divides each rate by that of our currency on its day. Our own row then gives that of the euro.
UPDATE incoming SET
    rate = round(if(currency = $ours AND NOT $has_euro, 1, rate) / own_rate, 10),
    currency = if(currency = $ours AND NOT $has_euro, 'EUR', currency),
    fault = if(own_rate IS NULL, 'its day has no rate of ' || $ours || ' to convert by', NULL)
FROM (
    SELECT day AS its_day, arg_max(rate, line) FILTER (currency = $ours) AS own_rate
    FROM incoming WHERE fault IS NULL GROUP BY day
)
WHERE day = its_day AND fault IS NULL
