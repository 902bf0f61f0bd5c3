-- Each load, with how many of its refused rows did no harm, or may have stopped a sale.
SELECT loads.*, coalesce(outranked, 0)::BIGINT AS outranked, coalesce(stop_sales, 0)::BIGINT AS stop_sales
FROM loads
LEFT JOIN (
    SELECT load_id, count_if(kind IN ('outranked', 'cancellation')) AS outranked,
           count_if(kind = 'stop-sale') AS stop_sales
    FROM rejects GROUP BY load_id
) USING (load_id)
WHERE file IS NOT NULL AND NOT withdrawn
ORDER BY load_id
