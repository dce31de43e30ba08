"""What a site, station or wiring file may hold."""
