SELECT standing.* REPLACE (
    coalesce(newly_closed.status, standing.status) AS status,
    coalesce(newly_closed.reason, standing.reason) AS reason
)
FROM standing LEFT JOIN newly_closed USING (product_id)
ORDER BY product_id
