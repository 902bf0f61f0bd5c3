-- The products that now start earlier than one of their versions did. A plan may have the old day.
SELECT product_id, latest.start_date
FROM latest_names AS latest
JOIN (SELECT product_id, max(start_date) AS start_date FROM product_versions WHERE valid_to < '9999-12-31' GROUP BY ALL) AS old
    USING (product_id)
WHERE latest.start_date < old.start_date
