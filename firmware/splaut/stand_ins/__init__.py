"""The layer between the pins and the logic, which simulates the parts that a rig lacks.

Like the logic, it does no I/O and reads no clock. Start at `feed.py`.
"""
