-- The overrides that the withdrawn load of a file had left out are back.
DELETE FROM overrides
WHERE expires_on = DATE '0001-01-01'
  AND load_id > (SELECT min(load_id) FROM withdrawn)
  AND override_id IN (
      SELECT override_id FROM overrides
      WHERE load_id IN (FROM own_loads) OR repeated_in IN (FROM own_loads)
  );
