"""The scan loop, and what surrounds it in a running firmware: its log, socket and start-up."""
