"""Overrides: what they say, which are in force, whom they cover, and what they do to a plan."""
