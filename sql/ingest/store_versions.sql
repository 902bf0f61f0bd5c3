-- How each accepted row compares with the stored versions of its key. A dated row is compared with
-- those of the same date only, so that a file with a whole timeline can be loaded again.
CREATE OR REPLACE TEMP TABLE met AS
WITH pairs AS (
    SELECT new.entry, old.rowid AS version, old.load_id, {same} AS same,
           coalesce(old.repeated_in, old.load_id) AS last_seen_in
    FROM accepted AS new
    JOIN {feed} AS old USING ({key})
    WHERE old.stated_from IS NOT DISTINCT FROM new.valid_from
)
SELECT entry,
       arg_max(version, pairs.load_id) AS version,
       arg_max(same, pairs.load_id) AS same,
       -- A file that comes late, or is saved again, does not undo a file with a later name.
       coalesce(bool_or(same_series), false)
       OR (arg_max(same_series IS NOT NULL, pairs.load_id)
           AND bool_or(same AND pairs.load_id <= getvariable('last_load'))) AS outdated
FROM pairs
LEFT JOIN later_loads ON later_loads.load_id = last_seen_in
GROUP BY entry;

-- Within a file, the last row of a key counts.
CREATE OR REPLACE TEMP TABLE no_news AS
WITH doubled AS (
    SELECT {key}, valid_from AS dated, max(line) AS last_line
    FROM accepted
    WHERE hash({key}) IN (SELECT hash({key}) FROM accepted GROUP BY ALL HAVING count(*) > 1)
    GROUP BY ALL
)
SELECT entry, false AS repeated FROM accepted JOIN doubled USING ({key})
WHERE dated IS NOT DISTINCT FROM valid_from AND line < last_line;
INSERT INTO no_news SELECT entry, same FROM met ANTI JOIN no_news USING (entry) WHERE same OR outdated;

UPDATE {feed} SET repeated_in = getvariable('load_id')
WHERE rowid IN (SELECT version FROM met JOIN no_news USING (entry) WHERE repeated)
  AND load_id NOT IN (
      SELECT load_id FROM loads WHERE file = getvariable('file') AND NOT withdrawn
  );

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
