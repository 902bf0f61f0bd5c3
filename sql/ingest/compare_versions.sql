-- How each row of `accepted` compares with what is stored under its key. A new key has no row here.
-- `later_loads` are those of files whose names come after this one's.
CREATE OR REPLACE TEMP TABLE compared AS
-- A dated row meets only versions of the same date, so that a whole timeline can be loaded again.
WITH stored AS (
    SELECT new.entry, old.rowid AS version, old.load_id, old.repeated_in, old.ending,
           {same} AND old.ending IS NULL AS same
    FROM accepted AS new
    JOIN {feed} AS old USING ({key})
    WHERE old.stated_from IS NOT DISTINCT FROM new.valid_from
),
-- A version stands on the file that first gave it, and on the last that repeated it.
claimed AS (
    SELECT stored.*,
           coalesce(repeater.file, giver.file) AS later_file,
           coalesce(repeater.same_series, false) OR coalesce(giver.same_series, false) AS later_in_series,
           -- Whether it can be what this file said at its last load.
           stored.load_id <= getvariable('last_load')
               AND repeater.file IS NULL
               AND (giver.file IS NULL OR stored.repeated_in IS NOT NULL) AS from_this_file
    FROM stored
    LEFT JOIN later_loads AS giver ON giver.load_id = stored.load_id
    LEFT JOIN later_loads AS repeater ON repeater.load_id = stored.repeated_in
),
by_row AS (
    SELECT entry,
           arg_max(version, load_id) AS latest_version,
           arg_max(same, load_id) AS is_repeat,
           arg_max(ending IS NOT DISTINCT FROM 'dropped', load_id) AS was_dropped,
           arg_max(later_file, load_id) AS later_file,
           arg_max(claimed.later_file IS NOT NULL, load_id) AS latest_is_of_later_file,
           bool_or(later_in_series) AS later_in_series,
           coalesce(arg_max(same, load_id) FILTER (from_this_file), false) AS as_this_file_had_it
    FROM claimed
    GROUP BY entry
)
SELECT entry, latest_version, is_repeat, was_dropped, later_file, as_this_file_had_it,
       -- A late member of a series never undoes a later one. Any other file does so only with a
       -- row that was edited in it, and not by being saved again.
       later_in_series OR (as_this_file_had_it AND latest_is_of_later_file) AS is_outranked
FROM by_row;
