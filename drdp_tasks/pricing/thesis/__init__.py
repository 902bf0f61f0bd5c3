"""The policies of the thesis: demand on a straight line, prices on a ladder, and certain loads."""
