SELECT rowid::INTEGER AS product, * FROM sampled
