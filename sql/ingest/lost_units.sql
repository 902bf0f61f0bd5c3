-- A row replaces the whole of an earlier one. But an amendment that leaves out the currency, or that
-- the rate is a room's, would be read in another unit. So would a new season in a file without that column.
UPDATE incoming SET may_stop = true,
    fault = 'it gives no {column}, where ' || file || ' had ' || old.{column} || '. Say which is meant'
FROM {feed} AS old JOIN loads USING (load_id)
WHERE fault IS NULL AND {omits} AND old.valid_to = '9999-12-31' AND {differs} AND {same_thing}
  AND EXISTS (FROM hotels)
