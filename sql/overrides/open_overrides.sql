-- The overrides that have neither ended nor expired: the version in force on the selling day, and
-- those that are to follow it. An edit takes the place of all before it, also before it begins.
-- Nothing is reopened for a day that may be a slip, so stop-sales go by the day that is `surely_over`.
WITH ranked AS (
    SELECT *, if(closed IS FALSE, getvariable('surely_over') + 1, getvariable('selling_day')) AS its_day,
           is_ending OR coalesce(stated_from <= its_day, true) AS begun,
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
SELECT * EXCLUDE (its_day, place, is_ending, is_edit)
FROM current_and_later
WHERE coalesce(expires_on, '9999-12-31') > least(getvariable('as_of'), if(closed, getvariable('surely_over'), NULL))
