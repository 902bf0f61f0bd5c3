-- What this file gave before, and no longer has, gets a last version with only its key. There is
-- one for each stated date, so that the same row counts as news if it comes back.
INSERT INTO {feed} BY NAME
SELECT {key}, stated_from, getvariable('load_id') AS load_id,
       getvariable('changes_from') AS valid_from, DATE '9999-12-31' AS valid_to
FROM {feed}
ANTI JOIN incoming USING ({key})
GROUP BY {key}, stated_from
HAVING arg_max(coalesce(repeated_in, load_id), load_id) IN (FROM own_loads)
   AND arg_max_null({value}, load_id) IS NOT NULL
