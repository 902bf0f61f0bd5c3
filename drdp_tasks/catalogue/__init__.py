"""From contracts to products, in DuckDB, and from a published list to a party's quote."""
