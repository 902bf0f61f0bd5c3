-- Each row of a key gets the figures of them all. A unit costs what the guaranteed ones cost on
-- average, and all go back on the earliest release, so that none is sold that is gone.
SELECT * REPLACE (
    sum({units}) OVER whole AS {units},
    sum(guaranteed) OVER whole AS guaranteed,
    round(coalesce(
        sum(unit_cost * guaranteed) OVER whole / nullif(sum(guaranteed) FILTER (unit_cost NOTNULL) OVER whole, 0),
        avg(unit_cost) OVER whole
    ), 6) AS unit_cost,
    max(release_days) OVER whole AS release_days
)
FROM {rows}
WINDOW whole AS (PARTITION BY {key}, valid_from)
