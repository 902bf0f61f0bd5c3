"""All that was ever loaded, and what of it was known on a day."""
