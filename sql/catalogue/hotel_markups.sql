-- Each markup once for each hotel that it covers. `markup` numbers them from the narrowest.
SELECT known_hotels.accommodation, markup_id, brand, percent, amount, markups.load_id, markups.valid_from,
       markups.valid_to, markups.sold_until,
       coalesce(first_start, DATE '0001-01-01') AS first_start, coalesce(last_start, DATE '9999-12-31') AS last_start,
       (row_number() OVER (
           ORDER BY markups.accommodation IS NULL, markups.region IS NULL,
                    coalesce(last_start, '9999-12-31') - coalesce(first_start, '0001-01-01'),
                    markups.load_id DESC, percent DESC, markup_id, markups.valid_from, known_hotels.accommodation
       ))::INTEGER AS markup
FROM versions_of('markups') AS markups JOIN known_hotels
  ON coalesce(markups.accommodation = known_hotels.accommodation, true)
 AND coalesce(markups.region = known_hotels.region, true)
WHERE brand NOTNULL
