-- The days on which a stop-sale from a file covered a product of the sample.
INSERT INTO closed_days
WITH spells AS (
    SELECT product, override.valid_from AS first, least(override.valid_to, override.expires_on) AS last
    FROM covered('catalogue', 'past_stop_sales') JOIN learning_sample USING (product_id)
)
SELECT product, first - getvariable('as_of'), least(last - getvariable('as_of'), 0)
FROM spells WHERE first <= last
