SELECT count(*) FILTER (was_open AND is_open AND price > "on sale at") AS dearer,
       count(*) FILTER (was_open AND is_open AND price < "on sale at") AS cheaper,
       count(*) FILTER (was_open AND NOT is_open) AS closed,
       count(*) FILTER (is_open AND NOT was_open) AS opened,
       count(*) FILTER (is_open AND below_cost) AS below_cost
FROM differences
