-- The keys in `ending` get a last version that no file gave. There is one for each stated date, so
-- that the same row counts as news if it comes back.
INSERT INTO {feed} BY NAME
SELECT * REPLACE (
    {changes} getvariable('load_id') AS load_id, NULL AS repeated_in, getvariable('ending') AS ending,
    getvariable('ends_from') AS valid_from, DATE '9999-12-31' AS valid_to
)
FROM {feed} SEMI JOIN ending USING ({key})
QUALIFY row_number() OVER (PARTITION BY {key}, stated_from ORDER BY load_id DESC) = 1
