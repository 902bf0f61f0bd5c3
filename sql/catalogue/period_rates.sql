-- Each version of a rate, once for each of its periods.
WITH span AS (SELECT min(cut) AS opens, max(cut) AS closes FROM period_cuts)
SELECT unnest(range(first.period, after.period))::INTEGER AS period,
       rate_versions.* EXCLUDE (room, accommodation, room_type, board, first_night, last_night)
FROM rate_versions CROSS JOIN span
JOIN period_cuts AS first ON (first.room, first.cut) = (rate_versions.room, greatest(first_night, opens))
JOIN period_cuts AS after ON (after.room, after.cut) = (rate_versions.room, least(rate_versions.last_night + 1, closes))
