-- Take out the rows of the loads in `withdrawn`.
UPDATE loads SET withdrawn = true WHERE load_id IN (FROM withdrawn);

UPDATE {feed} SET repeated_in = NULL WHERE repeated_in IN (FROM withdrawn);
-- A row that another file gave too now stands on that file's word.
UPDATE {feed} SET load_id = repeated_in, repeated_in = NULL
WHERE load_id IN (FROM withdrawn) AND repeated_in IS NOT NULL;
DELETE FROM {feed} WHERE load_id IN (FROM withdrawn);
