-- Before the loads in `withdrawn` are taken out: what another full list says as well stays.
CREATE OR REPLACE TEMP TABLE standing_lists AS
SELECT load_id FROM loads JOIN readings USING (load_id) ANTI JOIN withdrawn USING (load_id)
WHERE feed = '{feed}' AND NOT loads.withdrawn AND contains(recipe, '"is_full_list": true');

-- The next list has left out what this one did, unless the row has come back by then.
UPDATE {feed} SET load_id = heir
FROM (
    SELECT ended.rowid AS version,
           (SELECT min(load_id) FROM standing_lists WHERE load_id > ended.load_id) AS heir,
           next_load
    FROM (
        SELECT rowid, load_id, ending,
               lead(load_id) OVER (PARTITION BY {key}, stated_from ORDER BY load_id) AS next_load
        FROM {feed} SEMI JOIN (FROM {feed} WHERE ending NOTNULL AND load_id IN (FROM withdrawn)) USING ({key})
    ) AS ended
    WHERE ending NOTNULL AND load_id IN (FROM withdrawn)
) AS passed
WHERE {feed}.rowid = version AND heir < coalesce(next_load, heir + 1);

-- A row remembers only the first file that gave it, and the last. The lists between had it too.
CREATE OR REPLACE TEMP MACRO lists_between(first_load, last_load) AS (
    SELECT list(each.load_id) FROM standing_lists AS each
    WHERE each.load_id > first_load AND each.load_id < last_load
);
UPDATE {feed} SET repeated_in = list_max(lists_between({feed}.load_id, repeated_in))
WHERE repeated_in IN (FROM withdrawn);
UPDATE {feed} SET load_id = coalesce(list_min(lists_between({feed}.load_id, repeated_in)), load_id)
WHERE load_id IN (FROM withdrawn) AND repeated_in IS NOT NULL;
