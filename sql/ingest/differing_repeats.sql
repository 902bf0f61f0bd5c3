-- The rows that a later row of the same file replaces with something else.
SELECT DISTINCT old.line, no_news.last_line, concat_ws(' ', {key}) AS key
FROM accepted AS old
JOIN no_news USING (entry)
JOIN accepted AS new USING ({key})
WHERE new.line = no_news.last_line AND NOT ({same_cells})
QUALIFY row_number() OVER (PARTITION BY old.line ORDER BY {key}) = 1
ORDER BY old.line
