-- The overrides that have neither ended nor expired: the version in force on the selling day, and
-- those that are to follow it. An edit takes the place of all before it, also before it begins.
WITH ranked AS (
    SELECT *, is_ending OR coalesce(stated_from <= getvariable('selling_day'), true) AS begun,
           row_number() OVER (
               PARTITION BY override_id, by_command
               ORDER BY load_id DESC, turn DESC, stated_from DESC NULLS LAST
           ) AS place
    FROM override_versions
),
since_last_ending AS (
    FROM ranked
    QUALIFY place < coalesce(min(place) FILTER (is_ending) OVER (PARTITION BY override_id, by_command), place + 1)
),
current_and_later AS (
    SELECT *, min(load_id) OVER one_override AS first_load,
           closed OR coalesce({prices}) IS NOT NULL AS follows_renames
    FROM since_last_ending
    WINDOW one_override AS (PARTITION BY override_id, by_command)
    QUALIFY place <= coalesce(min(place) FILTER (begun OR is_edit) OVER one_override, place)
)
SELECT * EXCLUDE (place, is_ending, is_edit)
FROM current_and_later
WHERE coalesce(expires_on, '9999-12-31') > getvariable('as_of')
