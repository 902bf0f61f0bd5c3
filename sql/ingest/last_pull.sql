-- The day that a source's last loaded pull covers. After a change of recipe, all is pulled again.
WITH pulls AS (FROM loads JOIN readings USING (load_id) WHERE file = $file AND NOT withdrawn)
SELECT arg_max(pulled_on, load_id) FROM pulls
WHERE load_id > (SELECT coalesce(max(load_id), 0) FROM pulls WHERE recipe != $recipe)
