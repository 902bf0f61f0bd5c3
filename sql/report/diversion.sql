-- Of the passengers that a region loses when it gets dearer, the share that each other region of
-- ours gains. The rest book elsewhere or stay at home.
WITH sizes AS (
    SELECT region, sum(passengers) AS passengers FROM weekly_sales
    WHERE week > (SELECT max(week) FROM weekly_sales) - 364 GROUP BY region
),
losses AS (
    SELECT region, -sum(elasticity * passengers) AS lost FROM responses JOIN sizes USING (region)
    GROUP BY region HAVING lost > 0
),
gains AS (
    SELECT other_region AS region, responses.region AS goes_to, -elasticity * passengers AS gained
    FROM responses JOIN sizes USING (region)
),
-- Each regression stands alone, so the gains can add up to more than the loss.
shares AS (
    SELECT region, goes_to, gained / greatest(lost, sum(gained) OVER (PARTITION BY region)) AS share
    FROM gains JOIN losses USING (region)
)
FROM shares
UNION ALL
SELECT region, '(elsewhere)', greatest(1 - coalesce(sum(share), 0), 0)
FROM losses LEFT JOIN shares USING (region) GROUP BY region
ORDER BY region, share DESC
