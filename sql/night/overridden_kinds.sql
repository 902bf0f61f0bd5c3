-- An override that names no product, hotel or flight may cover millions of products, but can tell
-- only a few kinds of them apart. So it gets a row for each kind that it covers.
WITH wide AS (FROM standing_overrides WHERE coalesce(product_id, accommodation, flight_id) IS NULL),
kinds AS (
    SELECT *, hash({kind}) AS kind, {no_narrow_names} FROM (SELECT DISTINCT {kind} FROM to_start)
)
SELECT kind, override.number FROM covered('kinds', 'wide')
