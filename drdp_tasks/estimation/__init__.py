"""How prices move demand, from weekly series. Tables in, results out."""
