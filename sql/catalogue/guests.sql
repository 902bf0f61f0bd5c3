-- Each guest and empty bed of `parties`, what they count as, and the party rule for that. `ages` has the oldest first.
WITH rules AS (
    SELECT rooms.*, rule.* EXCLUDE (accommodation, room_type)
    FROM (SELECT DISTINCT accommodation, room_type FROM parties WHERE accommodation NOTNULL) AS rooms
    JOIN known_party_rules AS rule
      ON coalesce(rule.accommodation = rooms.accommodation, true) AND coalesce(rule.room_type = rooms.room_type, true)
),
people AS (SELECT *, unnest(ages) AS age, generate_subscripts(ages, 1) AS guest FROM parties),
with_child_rules AS (
    SELECT people.*, min(precedence) AS child_rule, age >= 2 OR child_rule NOTNULL AS takes_a_seat
    FROM people LEFT JOIN rules
      ON (rules.accommodation, rules.room_type) = (people.accommodation, people.room_type)
     AND kind = 'child' AND age BETWEEN min_age AND max_age
    GROUP BY party, people.accommodation, people.room_type, occupancy, rooms, ages, age, guest
),
placed AS (
    SELECT *, count_if(takes_a_seat) OVER (PARTITION BY party ORDER BY guest) AS place,
           -- So many rooms have one guest, if the others have two.
           2 * rooms - count_if(takes_a_seat) OVER (PARTITION BY party) AS singles,
           CASE WHEN NOT takes_a_seat THEN 'infant'
                WHEN accommodation IS NULL OR rooms = 0 THEN 'adult'
                WHEN occupancy > 1 AND place <= singles THEN 'single'
                WHEN place <= occupancy * rooms THEN 'adult'
                WHEN child_rule NOTNULL THEN 'child'
                ELSE 'extra_adult' END AS kind
    FROM with_child_rules
),
-- The rule `single` is for the second bed of a room, and this for each one after it.
empty_beds AS (
    SELECT party, accommodation, room_type, 'empty_bed' AS kind, false AS takes_a_seat,
           max(guest) + unnest(range(1, floor(occupancy * rooms - greatest(max(place), 2 * rooms))::INTEGER + 1)) AS guest
    FROM placed SEMI JOIN (FROM rules WHERE kind = 'empty_bed') USING (accommodation, room_type)
    GROUP BY party, accommodation, room_type, occupancy, rooms
),
narrowest AS (SELECT accommodation, room_type, kind, min(precedence) AS its_rule FROM rules GROUP BY ALL)
SELECT party, guest, age, beds.kind, takes_a_seat, rule_id, coalesce(percent, 0) AS percent, coalesce(amount, 0) AS amount
FROM (FROM placed UNION ALL BY NAME FROM empty_beds) AS beds
LEFT JOIN narrowest USING (accommodation, room_type, kind)
LEFT JOIN known_party_rules ON precedence = if(beds.kind = 'child', child_rule, its_rule)
