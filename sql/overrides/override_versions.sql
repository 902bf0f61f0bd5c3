-- The versions from files and from commands that were known by a day. An ending is a version that
-- expired in the year 1. A command's ending comes right after the version that it ends.
WITH versions AS (
    SELECT *, false AS by_command, 0 AS turn FROM file_overrides
    UNION ALL BY NAME
    SELECT * EXCLUDE (action, valid_from) REPLACE (
               if(action = 'end', DATE '0001-01-01', expires_on) AS expires_on,
               coalesce(known_from, DATE '9999-12-31') AS known_from
           ),
           valid_from AS stated_from, 'command' AS source
    FROM commands
)
SELECT *, expires_on IS NOT DISTINCT FROM DATE '0001-01-01' AS is_ending
FROM versions
WHERE known_from <= getvariable('known_by')
