SELECT one.rule_id || ' and ' || other.rule_id
FROM known_party_rules AS one JOIN known_party_rules AS other
  ON (one.accommodation, one.room_type, one.kind, one.max_age - one.min_age)
     = (other.accommodation, other.room_type, other.kind, other.max_age - other.min_age)
WHERE one.precedence < other.precedence AND (one.percent, one.amount) != (other.percent, other.amount)
  AND coalesce(one.min_age <= other.max_age AND other.min_age <= one.max_age, true)
ORDER BY ALL
