-- Stores the rows that tell something new. warehouse/versions.py runs this, and has made `accepted`,
-- the file's rows without a fault. compare_versions.sql has made `compared`.

-- 1. The rows that add nothing. Within a file, the last row of a key counts.
CREATE OR REPLACE TEMP TABLE no_news AS
WITH doubled_keys AS (
    SELECT {key}, valid_from AS dated, max(line) AS last_line
    FROM accepted
    -- By hash first, which is much faster on the many files that have no doubles.
    WHERE hash({key}) IN (SELECT hash({key}) FROM accepted GROUP BY ALL HAVING count(*) > 1)
    GROUP BY ALL
)
SELECT entry, false AS is_repeat, NULL::VARCHAR AS lost_to, last_line
FROM accepted JOIN doubled_keys USING ({key})
WHERE dated IS NOT DISTINCT FROM valid_from AND line < last_line;

-- 2. So does a row that repeats the latest version, or that a file with a later name outranks.
-- The latter has lost something only if this file has changed it.
INSERT INTO no_news
SELECT entry, is_repeat, if(is_repeat OR as_this_file_had_it, NULL, later_file) AS lost_to, NULL
FROM compared ANTI JOIN no_news USING (entry)
WHERE is_repeat OR is_outranked;

-- 3. A repeated version now stands on this file too, so withdrawing the first does not remove it.
-- An earlier load of this file, or a file with a later name, keeps its claim.
UPDATE {feed} SET repeated_in = getvariable('load_id')
WHERE rowid IN (SELECT latest_version FROM compared JOIN no_news USING (entry) WHERE no_news.is_repeat)
  AND load_id NOT IN (FROM own_loads)
  AND coalesce(repeated_in, 0) NOT IN (FROM own_loads UNION ALL SELECT load_id FROM later_loads);

-- 4. The news becomes versions without an end. close_versions.sql then ends those that they replace.
INSERT INTO {feed} BY NAME
WITH news AS NOT MATERIALIZED (
    FROM accepted ANTI JOIN no_news USING (entry)
),
-- A later load outranks an earlier one, so the rest of a changed timeline is stored again with it.
rest_of_timeline AS (
    SELECT accepted.*
    FROM accepted JOIN no_news USING (entry) SEMI JOIN news USING ({key})
    WHERE is_repeat AND valid_from IS NOT NULL
)
SELECT {columns},
       getvariable('load_id') AS load_id,
       valid_from AS stated_from,
       CASE WHEN valid_from IS NOT NULL THEN valid_from
            WHEN entry IN (SELECT entry FROM compared WHERE NOT was_dropped) THEN getvariable('changes_from')
            ELSE getvariable('new_rows_from')
       END AS valid_from,
       DATE '9999-12-31' AS valid_to
FROM (FROM news UNION ALL FROM rest_of_timeline);
