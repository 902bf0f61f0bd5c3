-- Every version of every override that a file gave. A row with a date of its own is part of a
-- timeline that the user vouches for, so every replay sees it.
SELECT overrides.* EXCLUDE (known_from, repeated_in, valid_to),
       if(
           stated_from IS NOT NULL AND expires_on IS DISTINCT FROM DATE '0001-01-01',
           DATE '0001-01-01',
           coalesce(known_from, greatest(valid_from, first_load.as_of))
       ) AS known_from,
       coalesce(repeating_load.file, first_load.file) AS source
FROM overrides
JOIN loads AS first_load USING (load_id)
LEFT JOIN loads AS repeating_load ON repeating_load.load_id = repeated_in
