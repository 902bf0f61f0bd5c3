"""Region prices (a MILP) and product prices (an LP). Arrays in, results out."""
