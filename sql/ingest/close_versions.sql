-- A later file outranks an earlier one, and within a file a later date an earlier one. A version
-- ends on the first day that one above it holds. One that is dropped holds on no day.
UPDATE {feed} SET valid_to = ends.valid_to
FROM (
    SELECT rowid AS version,
           if(ending = 'dropped', valid_from, coalesce(min(valid_from) OVER above, '9999-12-31')) AS valid_to
    FROM {feed}
    SEMI JOIN (FROM {feed} WHERE {touched}) USING ({key})
    WINDOW above AS (
        PARTITION BY {key} ORDER BY load_id DESC, stated_from DESC NULLS LAST
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
) AS ends
WHERE {feed}.rowid = ends.version AND {feed}.valid_to != ends.valid_to;
