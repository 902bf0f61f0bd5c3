"""What prices would sell: one demand system, and one distribution of a resource's load."""
