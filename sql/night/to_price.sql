-- Each product still to start, with every column of the feed and its numbers. The night keeps those
-- that `ListedProducts` and `Traits` declare. Nothing here may change from one day to the next.
SELECT numbered.* REPLACE (
           region_number AS region,
           coalesce(min_price, 0) AS min_price,
           coalesce(max_price, 'inf') AS max_price
       ),
       numbered.region AS region_name,
       coalesce(first_cost, brochure_cost, 'nan') AS first_cost,
       if(board IS NULL, 0, hash(board) >> 40)::INTEGER AS board_key,
       if(coalesce(brand, origin) IS NULL, 0, hash(brand, origin) >> 40)::INTEGER AS line_key,
       (end_date - start_date)::INTEGER AS nights
FROM (SELECT *, hash({kind}) AS kind FROM numbered) AS numbered  -- as in overridden_kinds.sql
JOIN regions USING (region)
LEFT JOIN first_costs USING (product_id, region, start_date)
WHERE start_date > getvariable('as_of')
