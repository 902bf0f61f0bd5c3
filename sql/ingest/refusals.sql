-- The lines that are refused: for a fault, or since all their news lost to a file with a later name.
SELECT line, fault AS reason,
       CASE WHEN starts_with(fault, 'outranked') THEN 'outranked' WHEN may_stop THEN 'stop-sale' END AS kind
FROM incoming
WHERE fault IS NOT NULL
UNION ALL
SELECT line, 'outranked by ' || any_value(lost_to) || ', whose name is later', 'outranked'
FROM accepted LEFT JOIN no_news USING (entry)
WHERE line IN (SELECT line FROM accepted JOIN no_news USING (entry) WHERE lost_to IS NOT NULL)
GROUP BY line
HAVING count(no_news.entry) = count(*)
