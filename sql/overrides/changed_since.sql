-- The new overrides that hold or promote prices in a night's plan, and no longer stand as that night saw them.
WITH holding AS (
    SELECT override_id, {scope}, {prices}
    FROM of_the_night JOIN override_trust USING (number)
    WHERE is_new AND (number IN (SELECT holding_override FROM prices) OR percent != 0 OR amount != 0)
)
SELECT override_id
FROM (FROM holding EXCEPT SELECT override_id, {scope}, {prices} FROM open_overrides)
ORDER BY override_id
