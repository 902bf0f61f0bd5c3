SELECT if(flight_id IS NULL, 'room nights', 'flights') AS kind,
       count(*) FILTER (happened AND was_foreseen) AS foreseen,
       count(*) FILTER (happened AND NOT was_foreseen) AS missed,
       count(*) FILTER (NOT happened AND was_foreseen) AS false_alarms,
       count(*) FILTER (NOT happened AND NOT was_foreseen) AS rightly_not
FROM sell_outs_seen GROUP BY ALL ORDER BY ALL
