"""Measurements of speed, memory and accuracy. Each prints a table; none is a test."""
