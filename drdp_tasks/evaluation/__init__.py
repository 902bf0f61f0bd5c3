"""What the prices earn: backtests, a simulated market and the published case study."""
