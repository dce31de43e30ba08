"""The world around the firmware: trains, barriers, faults, and a judge."""
