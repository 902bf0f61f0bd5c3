-- A plan may still have a product that the contracts no longer give. It is then off sale.
FROM copied_names ANTI JOIN latest_names USING (product_id)
WHERE has_parts(product_id) AND dropped_in IS NULL AND end_date > getvariable('as_of')
