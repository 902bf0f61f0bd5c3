FROM overrides
WHERE closed AND valid_from > '0001-01-01' AND valid_from <= getvariable('as_of') AND valid_from < valid_to
