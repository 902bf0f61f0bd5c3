-- `listed` has the rows of all overrides files, whose `place` is their order, and `givers` the files
-- that each stored override stands on. These rules refuse what would lift a stop-sale by accident.

-- A row that was copied, or that two teams numbered alike, would replace a stop-sale by something else.
UPDATE listed
SET fault = 'its override_id is that of another stop-sale, in ' || first.file || ' line ' || first.line,
    may_stop = true
FROM listed AS first
WHERE first.override_id = listed.override_id AND first.valid_from IS NOT DISTINCT FROM listed.valid_from
  AND first.closed AND first.fault IS NULL AND listed.fault IS NULL
  AND (first.place, first.line) < (listed.place, listed.line)
  AND (first.place = listed.place OR first.series != listed.series)
  AND (first.scope IS DISTINCT FROM listed.scope OR listed.closed IS NULL);

-- Of two files that give one override, the later counts.
UPDATE listed SET fault = 'outranked by ' || later.file || ', whose name is later'
FROM listed AS later
WHERE later.override_id = listed.override_id AND later.place > listed.place AND listed.fault IS NULL
  AND later.valid_from IS NOT DISTINCT FROM listed.valid_from AND later.fault IS NULL
  AND (later.scope, later.terms) IS DISTINCT FROM (listed.scope, listed.terms);

-- It still counts while it cannot be read, so that no older word comes back.
UPDATE listed SET fault = 'outranked by ' || later.file || ', whose name is later'
FROM (
    SELECT override_id, file, place FROM givers JOIN override_files USING (file)
    WHERE NOT whole OR (override_id, file) IN (SELECT override_id, file FROM listed WHERE fault IS NOT NULL)
) AS later
WHERE later.override_id = listed.override_id AND later.place > listed.place AND listed.fault IS NULL;

UPDATE listed SET may_stop = true WHERE override_id IN (SELECT override_id FROM stop_sales);
