-- Which way an override holds a price in a price list. A ceiling below a floor holds it at that floor.
CREATE OR REPLACE TEMP MACRO held_up(held_by) AS held_by IN ('fixed_price', 'override_floor');
CREATE OR REPLACE TEMP MACRO held_down(held_by, overridden, contradiction) AS
    held_by IN ('fixed_price', 'override_ceiling') OR (overridden AND contradiction);
