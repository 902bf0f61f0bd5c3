-- Each version of a promotion or supplement, with the days of selling on which it has applied.
WITH dated AS (
    SELECT *, coalesce(saved_on, known_from + 1) AS known_on, greatest(known_on, stated_from) AS first_day,
           -- A command comes in the course of a day, and a file before it.
           if(is_edit OR is_ending, known_on, first_day) - (turn = 0)::INTEGER AS ends_those_before
    FROM override_versions
)
SELECT override_id, {scope}, percent, amount, first_day,
       least(expires_on, getvariable('as_of'), min(ends_those_before) OVER later) AS last_day
FROM dated
WINDOW later AS (
    PARTITION BY override_id, by_command ORDER BY load_id, turn, stated_from NULLS FIRST
    ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING
)
QUALIFY (percent != 0 OR amount != 0) AND first_day <= last_day
    AND last_day > getvariable('as_of') - getvariable('history_days')
