-- The currencies of contracts: when each was first loaded, and whether a trip to come is paid in it.
WITH named AS (
    SELECT currency, load_id, valid_from, valid_to, last_night AS until FROM rates
    UNION ALL
    SELECT currency, load_id, valid_from, valid_to, day FROM flights WHERE unit_cost NOTNULL
)
SELECT currency, min(as_of) AS first_loaded_on,
       coalesce(bool_or(valid_to > getvariable('as_of') AND until > getvariable('as_of')), false) AS is_in_use
FROM named JOIN loads USING (load_id)
WHERE currency NOTNULL GROUP BY currency ORDER BY currency
