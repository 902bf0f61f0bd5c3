-- How each accepted row compares with the stored versions of its key. A dated row is compared with
-- those of the same date only, so that a file with a whole timeline can be loaded again.
CREATE OR REPLACE TEMP TABLE met AS
WITH pairs AS (
    SELECT new.entry, old.rowid AS version, old.load_id, {same} AS same,
           -- A version counts for the file that first gave it, and for the last that repeated it.
           coalesce(repeater.file, giver.file) AS later_file,
           coalesce(repeater.same_series, false) OR coalesce(giver.same_series, false) AS later_in_series,
           old.load_id <= getvariable('last_load') AND repeater.file IS NULL
               AND (giver.file IS NULL OR old.repeated_in IS NOT NULL) AS given_before
    FROM accepted AS new
    JOIN {feed} AS old USING ({key})
    LEFT JOIN later_loads AS giver ON giver.load_id = old.load_id
    LEFT JOIN later_loads AS repeater ON repeater.load_id = old.repeated_in
    WHERE old.stated_from IS NOT DISTINCT FROM new.valid_from
)
SELECT entry,
       arg_max(version, load_id) AS version,
       arg_max(same, load_id) AS same,
       arg_max(later_file, load_id) AS later_file,
       coalesce(arg_max(same, load_id) FILTER (given_before), false) AS as_last_time,
       -- A file that comes late, or is saved again, does not undo a file with a later name.
       bool_or(later_in_series) OR (as_last_time AND arg_max(pairs.later_file IS NOT NULL, load_id))
           AS outdated
FROM pairs
GROUP BY entry;

-- Within a file, the last row of a key counts.
CREATE OR REPLACE TEMP TABLE no_news AS
WITH doubled AS (
    SELECT {key}, valid_from AS dated, max(line) AS last_line
    FROM accepted
    WHERE hash({key}) IN (SELECT hash({key}) FROM accepted GROUP BY ALL HAVING count(*) > 1)
    GROUP BY ALL
)
SELECT entry, false AS repeated, NULL::VARCHAR AS lost_to FROM accepted JOIN doubled USING ({key})
WHERE dated IS NOT DISTINCT FROM valid_from AND line < last_line;
INSERT INTO no_news
SELECT entry, same, if(same OR as_last_time, NULL, later_file)
FROM met ANTI JOIN no_news USING (entry)
WHERE same OR outdated;

-- An earlier load of this file, or a file with a later name, keeps its claim to a row.
UPDATE {feed} SET repeated_in = getvariable('load_id')
WHERE rowid IN (SELECT version FROM met JOIN no_news USING (entry) WHERE repeated)
  AND load_id NOT IN (FROM own_loads)
  AND coalesce(repeated_in, 0) NOT IN (FROM own_loads UNION ALL SELECT load_id FROM later_loads);

-- Where a key has news, its repeated dated rows are stored again, to keep their place after it.
INSERT INTO {feed} BY NAME
WITH news AS NOT MATERIALIZED (FROM accepted ANTI JOIN no_news USING (entry)),
kept_in_place AS (
    SELECT accepted.* FROM accepted JOIN no_news USING (entry) SEMI JOIN news USING ({key})
    WHERE repeated AND valid_from IS NOT NULL
)
SELECT {columns}, getvariable('load_id') AS load_id, valid_from AS stated_from,
       coalesce(
           valid_from,
           if(entry IN (SELECT entry FROM met), getvariable('holds_from'), getvariable('new_rows_from'))
       ) AS valid_from,
       DATE '9999-12-31' AS valid_to
FROM (FROM news UNION ALL FROM kept_in_place);
