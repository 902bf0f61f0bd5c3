-- The nights on which a range begins, or which follow one, in `new_ranges` or among the stored ones
-- of their room types. A piece runs from one cut to the next.
WITH ranges AS (
    SELECT accommodation, room_type, night, last_night FROM new_ranges
    UNION
    SELECT accommodation, room_type, night, last_night
    FROM rooms SEMI JOIN new_ranges USING (accommodation, room_type)
),
cuts AS (
    SELECT DISTINCT accommodation, room_type, unnest([night, coalesce(last_night, night) + 1]) AS cut
    FROM ranges
)
SELECT *, row_number() OVER (ORDER BY accommodation, room_type, cut) AS piece,
       lead(cut) OVER (PARTITION BY accommodation, room_type ORDER BY cut) - 1 AS piece_ends
FROM cuts
