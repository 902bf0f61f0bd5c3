-- The markups, offers and party rules that name what no hotel or product has. Wider ones count in their place.
WITH rooms AS ({rooms}),
terms AS (
    SELECT 'markup ' || markup_id AS term, region, accommodation, NULL AS room_type FROM markups WHERE valid_to = '9999-12-31'
    UNION ALL SELECT 'offer ' || offer_id, NULL, accommodation, room_type FROM offers WHERE valid_to = '9999-12-31'
    UNION ALL SELECT 'party rule ' || rule_id, NULL, accommodation, room_type FROM known_party_rules
),
-- Each room under every choice of its names.
known AS (SELECT region, accommodation, room_type FROM rooms GROUP BY CUBE (region, accommodation, room_type))
SELECT term || ' (' || concat_ws(', ', terms.region, terms.accommodation, terms.room_type) || ')'
FROM terms ANTI JOIN known
  ON terms.region IS NOT DISTINCT FROM known.region AND terms.accommodation IS NOT DISTINCT FROM known.accommodation
 AND terms.room_type IS NOT DISTINCT FROM known.room_type
ORDER BY ALL
