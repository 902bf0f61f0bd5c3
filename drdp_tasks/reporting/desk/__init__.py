"""The pages on which a revenue manager sees the season and acts on it."""
