"""Tables and charts, for the terminal and the dashboard alike."""
