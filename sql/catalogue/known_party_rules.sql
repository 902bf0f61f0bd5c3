-- As they are published: in the order in which they win, and with the ages that an empty cell means.
SELECT (row_number() OVER (
           ORDER BY accommodation IS NULL, room_type IS NULL, oldest - youngest, load_id DESC, rule_id
       ))::INTEGER AS precedence,
       rule_id, accommodation, room_type, kind, youngest AS min_age, oldest AS max_age,
       coalesce(percent, 0) AS percent, coalesce(amount, 0) AS amount
FROM (
    SELECT *, if(kind = 'child', coalesce(min_age, if(max_age < 2, 0, 2)), NULL) AS youngest,
           if(kind = 'child', least(max_age, 17), NULL) AS oldest
    FROM party_rules
    WHERE kind NOTNULL AND valid_from <= getvariable('as_of') AND getvariable('as_of') < valid_to
)
ORDER BY precedence
