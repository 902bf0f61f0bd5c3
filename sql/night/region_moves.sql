-- The regions that products of the last list have left, and those that they are in now.
SELECT DISTINCT before.region::VARCHAR, catalogue.region
FROM before JOIN catalogue USING (product_id)
WHERE before.region != catalogue.region AND catalogue.start_date > getvariable('as_of')
ORDER BY ALL
