-- An id that a spreadsheet would take for a number, and that number as a spreadsheet writes it.
CREATE OR REPLACE TEMP MACRO is_number(id) AS
    id >= '0' AND id < ':' AND regexp_full_match(id, '\d+([.,]0+)?');
CREATE OR REPLACE TEMP MACRO as_plain(id) AS regexp_extract(id, '^0*(\d+)', 1);
CREATE OR REPLACE TEMP MACRO has_decimals(id) AS contains(id, '.') OR contains(id, ',');
CREATE OR REPLACE TEMP MACRO is_plain(id) AS NOT (starts_with(id, '0') OR has_decimals(id));
