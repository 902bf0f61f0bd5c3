-- The days on which a promotion or supplement covered a product of the sample. A deep one can take
-- the price paid so far from base that it looks like another unit.
SELECT product, (override.first_day - getvariable('as_of'))::INTEGER AS first,
       (override.last_day - getvariable('as_of'))::INTEGER AS last,
       greatest(abs(override.percent) / 100, abs(override.amount) / base_price) > 0.2 AS is_deep
FROM covered('learning_sample', 'past_promotions')
WHERE start_date > override.first_day
