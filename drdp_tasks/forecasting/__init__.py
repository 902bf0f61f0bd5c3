"""Demand and cancellations for every product, from bookings alone. Arrays in and out."""
