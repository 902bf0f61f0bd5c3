-- The overrides that only one of two lists obeys. The others rank among themselves as they did.
WITH now AS (SELECT * EXCLUDE number FROM standing_overrides),
before AS (SELECT * EXCLUDE number FROM template_controls)
(FROM now EXCEPT FROM before) UNION ALL (FROM before EXCEPT FROM now)
