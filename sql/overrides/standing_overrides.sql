-- The overrides in force on the selling day, numbered from the narrowest scope to the widest. Among
-- equals a command comes before a file, and then the latest first.
SELECT override_id, {scope}, {prices}, expires_on, reason,
       version, by_command, load_id, first_load, follows_renames,
       -- "Not closed" lifts a wider stop-sale only where it is all that the row says.
       if(closed OR coalesce({prices}) IS NULL, closed, NULL) AS closed,
       (row_number() OVER (
           ORDER BY {narrowest_first},
                    coalesce(last_start, '9999-12-31') - coalesce(first_start, '1900-01-01'),
                    turn DESC, valid_from DESC, load_id DESC, override_id DESC
       ) - 1)::INTEGER AS number
FROM open_overrides
WHERE begun
ORDER BY number
