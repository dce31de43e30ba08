"""The design rules of the circulars: distances, timers and signals, worked out from a file.

For a crossing, start at `design.py`. For a station, start at `conditions.py`.
"""
