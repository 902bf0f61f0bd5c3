WITH standing AS (
    SELECT *, coalesce(first_start, '0001-01-01') AS first, coalesce(last_start, '9999-12-31') AS last,
           coalesce(accommodation, region, '') AS scope
    FROM versions_of('markups') WHERE stands AND brand NOTNULL
)
SELECT one.markup_id || ' and ' || other.markup_id
FROM standing AS one JOIN standing AS other USING (brand, scope)
WHERE one.markup_id < other.markup_id AND one.last - one.first = other.last - other.first
  AND one.first <= other.last AND other.first <= one.last AND (one.percent, one.amount) != (other.percent, other.amount)
ORDER BY ALL
