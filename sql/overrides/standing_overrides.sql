-- The overrides in force on the selling day, numbered from the narrowest scope to the widest. Among
-- equals a command comes before a file, and then the latest first.
SELECT override_id, {scope}, {prices}, expires_on, reason,
       version, by_command, load_id, first_load, follows_renames,
       -- "Not closed" lifts a wider stop-sale only where it is all that the row says,
       if(closed OR coalesce({prices}) IS NULL, closed, NULL) AS closed,
       -- and so it is with "0 off" and a wider promotion.
       coalesce(percent != 0 OR amount != 0, false)
           OR (coalesce(percent, amount) IS NOT NULL AND coalesce({limits}) IS NULL AND closed IS NOT TRUE)
           AS promotes,
       (row_number() OVER (
           ORDER BY {narrowest_first}, least(start_days, night_days), greatest(start_days, night_days),
                    turn DESC, valid_from DESC, load_id DESC, override_id DESC
       ) - 1)::INTEGER AS number
FROM open_overrides, (
    SELECT coalesce(last_start, '9999-12-31') - coalesce(first_start, '1900-01-01') AS start_days,
           coalesce(last_night, '9999-12-31') - coalesce(first_night, '1900-01-01') AS night_days
)
WHERE begun
ORDER BY number
