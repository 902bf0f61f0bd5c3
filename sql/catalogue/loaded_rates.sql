-- A day's rate counts from that day, whenever it was loaded. So does its correction.
SELECT day, rate, file, as_of AS loaded_on, valid_to = '9999-12-31' AS stands
FROM exchange_rates JOIN loads USING (load_id)
WHERE currency = $currency AND ending IS NULL
ORDER BY day, load_id
