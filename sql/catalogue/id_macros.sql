-- The id of a built product is its parts: Sun/Olive/double/HB/OUT-0605/HOME-0612. So no rate or date
-- changes it, and a booking still finds its seats and rooms when its product is no longer built.
CREATE OR REPLACE TEMP MACRO in_id(name) AS replace(replace(name, '%', '%25'), '/', '%2F');
CREATE OR REPLACE TEMP MACRO part_of(id, place) AS
    nullif(replace(replace(split_part(id, '/', place), '%2F', '/'), '%25', '%'), '');
CREATE OR REPLACE TEMP MACRO has_parts(id) AS id LIKE '%/%/%/%/%/%';
