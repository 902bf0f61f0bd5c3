-- For each chance of selling out, to the nearest percent: how many were to sell out, and how many did.
SELECT round(sell_out_chance, 2) AS chance, count(*) AS resources,
       sum(sell_out_chance) AS expected, count(*) FILTER (happened) AS sold_out
FROM sell_outs_seen GROUP BY ALL ORDER BY ALL
