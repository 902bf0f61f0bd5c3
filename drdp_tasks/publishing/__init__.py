"""Checks, publications and their delivery."""
