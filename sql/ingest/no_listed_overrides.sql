-- The shape of `listed`. A row's scope and its terms are also kept as one value each, to compare them.
SELECT * EXCLUDE (load_id, repeated_in, stated_from, valid_to, known_from),
       '' AS file, '' AS series, 0 AS place, 0::BIGINT AS line, '' AS fault, false AS may_stop,
       '' AS scope, '' AS terms
FROM overrides
LIMIT 0
