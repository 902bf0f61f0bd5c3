-- The spells in which a stop-sale from a file covered a product of the sample.
SELECT product, override.valid_from AS first, least(override.valid_to, override.expires_on) AS last
FROM covered('catalogue', 'past_stop_sales') JOIN learning_sample USING (product_id)
