-- Each region, hotel and week of departure in which one of `chosen` has products. The names are first
-- cut down to what those tell apart, which is much quicker on a large catalogue.
CREATE OR REPLACE TEMP TABLE told_apart AS
SELECT DISTINCT start_date, dropped_in, {columns}
FROM all_names
WHERE start_date > getvariable('as_of') AND {narrowest};

INSERT INTO reach
SELECT DISTINCT override.override_id, coalesce(override.closed, false), region, accommodation,
       date_trunc('week', start_date)::DATE
FROM reached('told_apart', 'chosen');
