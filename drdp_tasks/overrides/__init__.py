"""Which overrides are in force, from files and from commands, and which products they cover."""
