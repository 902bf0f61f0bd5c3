-- The stays of `stay_parts` that have a rate on every night. Amounts are a passenger's.
WITH sums AS (
    SELECT room, check_in, end_date, day, total(nights * brochure) AS brochure, total(nights * cost) AS cost,
           arg_min(occupancy, period) AS occupancy, min(max_occupancy) AS max_occupancy, max(since) AS since,
           count(fault) = 0 AND max(min_nights) <= end_date - check_in AND check_in < min(sold_until) AS can_be_sold
    FROM stay_parts JOIN periods USING (period, room)
    GROUP BY room, check_in, end_date, day HAVING sum(nights) = end_date - check_in
)
SELECT sums.* REPLACE (cost - coalesce(saving, 0) AS cost)
FROM sums LEFT JOIN stay_savings USING (room, check_in, end_date, day)
