-- The new ids of a file that are the same number as one known id. A file that has both forms means
-- two things by them, unless it only refers to what another feed lists.
WITH known AS (SELECT id, day, max(load_id) AS load_id FROM ({known}) GROUP BY ALL),
given AS (SELECT DISTINCT * FROM ({given})),
new AS (FROM given ANTI JOIN known USING (id))
SELECT new.id AS given, min(known.id) AS known, max(load_id) AS load_id,
       bool_or(if(has_decimals(known.id) = has_decimals(new.id),
                  length(known.id) < length(new.id), has_decimals(known.id))) AS is_known_id_damaged,
       bool_or(coalesce(new.day = known.day, true)) AS is_same_day,
       -- Where the file has plainly been through a spreadsheet, a row may have another day as well.
       is_same_day OR avg(is_same_day::INTEGER) OVER () >= 0.5 AS is_sure
FROM new JOIN known ON as_plain(new.id) = as_plain(known.id)
WHERE {only_refers} OR known.id NOT IN (SELECT id FROM given)
GROUP BY new.id
HAVING count(DISTINCT known.id) = 1
