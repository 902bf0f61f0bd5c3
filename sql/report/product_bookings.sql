-- The passengers that one product had on its books, after each day on which that changed.
WITH own AS (FROM booking_history WHERE product IN (SELECT product FROM learning_sample WHERE product_id = $id)),
moves AS (
    SELECT booked_day AS day, passengers FROM own
    UNION ALL SELECT cancelled_day, -passengers FROM own WHERE cancelled_day <= 0
    UNION ALL SELECT 0, 0 FROM own
)
SELECT $as_of + day AS day, sum(sum(passengers)) OVER (ORDER BY moves.day) AS passengers
FROM moves GROUP BY moves.day ORDER BY moves.day
