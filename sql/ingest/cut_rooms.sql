-- Cuts the stored ranges and `new_ranges` alike, so that a later row replaces an earlier one piece
-- by piece. What is stored means the same afterwards.
CREATE OR REPLACE TEMP MACRO with_pieces(ranges) AS TABLE
SELECT each.*, first.piece AS first_piece, after.piece AS end_piece
FROM query_table(ranges) AS each
JOIN room_cuts AS first
  ON (first.accommodation, first.room_type, first.cut) = (each.accommodation, each.room_type, each.night)
JOIN room_cuts AS after
  ON (after.accommodation, after.room_type, after.cut)
     = (each.accommodation, each.room_type, coalesce(each.last_night, each.night) + 1);

CREATE OR REPLACE TEMP MACRO in_pieces(ranges) AS TABLE
SELECT each.* EXCLUDE (first_piece, end_piece, piece)
       REPLACE (cut AS night, nullif(piece_ends, cut) AS last_night)
FROM (SELECT *, unnest(range(first_piece, end_piece)) AS piece FROM query_table(ranges)) AS each
JOIN room_cuts USING (piece);

CREATE OR REPLACE TEMP VIEW stored_ranges AS
SELECT rowid AS version, * FROM rooms WHERE last_night IS NOT NULL;
CREATE OR REPLACE TEMP TABLE stored_to_cut AS
FROM with_pieces(stored_ranges) WHERE end_piece > first_piece + 1;
DELETE FROM rooms WHERE rowid IN (SELECT version FROM stored_to_cut);
INSERT INTO rooms BY NAME SELECT * EXCLUDE version FROM in_pieces(stored_to_cut);

CREATE OR REPLACE TEMP TABLE new_to_cut AS FROM with_pieces(new_ranges);
