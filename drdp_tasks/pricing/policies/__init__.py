"""The ways to choose prices, one in each file. `protocol.py` says what a night asks of them."""
