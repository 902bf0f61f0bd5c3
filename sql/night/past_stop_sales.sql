-- The stop-sales that files gave. Those of commands are in our own publications.
SELECT overrides.* REPLACE (least(valid_to, ended_on) AS valid_to)
FROM overrides
LEFT JOIN (
    SELECT override_id, load_id, min(known_from) AS ended_on
    FROM override_versions WHERE is_ending AND turn > 0 AND NOT by_command GROUP BY ALL
) USING (override_id, load_id)
WHERE closed AND valid_from > '0001-01-01' AND valid_from <= getvariable('as_of') AND valid_from < valid_to
