"""What drdp has earned, and how its prices compare with the operator's own."""
