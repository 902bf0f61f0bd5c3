-- An override that is in no file any more has ended. It gets an ending for each stated date, so
-- that the same row counts as news if it comes back.
INSERT INTO overrides BY NAME
SELECT override_id, stated_from, DATE '0001-01-01' AS expires_on, getvariable('load_id') AS load_id,
       getvariable('holds_from') AS valid_from, DATE '9999-12-31' AS valid_to
FROM overrides
ANTI JOIN staying USING (override_id)
GROUP BY override_id, stated_from
HAVING arg_max_null(expires_on, load_id) IS DISTINCT FROM DATE '0001-01-01';
