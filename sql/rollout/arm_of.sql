-- Whose price stood in a cell, by that day's row of `listed_days`, which publishing/standing.py makes.
-- Null on a day without such a row.
CREATE OR REPLACE TEMP MACRO arm_of(listed, region, start_date) AS CASE
    WHEN listed.day IS NULL THEN NULL
    WHEN list_contains(listed.shadow, region) OR listed.is_all_shadow THEN 'shadow'
    WHEN list_contains(listed.held_out, date_trunc('week', start_date)::DATE) THEN 'holdout'
    ELSE 'drdp'
END
