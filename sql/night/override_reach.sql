-- The standing overrides that cover no product, or none by a name that it still has.
SELECT override_id, count(by_its_name) = 0 AS idle
FROM (SELECT number, override_id FROM standing_overrides)
LEFT JOIN (SELECT number, by_its_name FROM overridden UNION SELECT number, true FROM overridden_kinds) USING (number)
GROUP BY number, override_id
HAVING NOT coalesce(bool_or(by_its_name), false)
ORDER BY override_id
