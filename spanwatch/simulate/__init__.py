"""Traffic, wind field and bridge response, and the demo bridge."""
