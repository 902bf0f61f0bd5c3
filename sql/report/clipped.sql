-- The products that a promotion applies to, by the limit that clips it. For most, that is none.
SELECT clipped_by::VARCHAR AS "clipped by", count(*) AS products,
       count(*) FILTER (promotion_effect = 0) AS "with no effect at all",
       min(product_id) AS product_id,
       arg_min(round(price - promotion_effect, 2), product_id) AS "its regular price",
       arg_min(price, product_id) AS "its price"
FROM prices WHERE promotion = $id AND start_date > $day
GROUP BY ALL ORDER BY products DESC, "clipped by"
