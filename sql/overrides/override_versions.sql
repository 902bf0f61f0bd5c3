-- The versions from files and from commands that were known by a day. An ending is a version that
-- expired in the year 1. A command's edit or ending comes right after the version that it follows.
WITH versions AS (
    SELECT *, false AS by_command, 0 AS turn, false AS is_edit FROM file_overrides
    UNION ALL BY NAME
    SELECT * EXCLUDE (action, valid_from) REPLACE (
               if(action = 'end', DATE '0001-01-01', expires_on) AS expires_on,
               coalesce(known_from, DATE '9999-12-31') AS known_from
           ),
           valid_from AS stated_from, action = 'edit' AS is_edit
    FROM commands
    -- An edit goes with the load that it has edited, if that is withdrawn.
    WHERE by_command OR action = 'end' OR (override_id, load_id) IN (SELECT override_id, load_id FROM file_overrides)
),
known AS (
    SELECT *, expires_on IS NOT DISTINCT FROM DATE '0001-01-01' AS is_ending,
           concat_ws(' ', override_id, by_command, load_id, turn, stated_from) AS version
    FROM versions
    WHERE known_from <= getvariable('known_by')
)
FROM known ANTI JOIN waiting USING (version)
UNION ALL BY NAME
-- A stop-sale never waits. Only the prices beside it do.
SELECT * EXCLUDE ({prices}) FROM known SEMI JOIN waiting USING (version) WHERE closed
