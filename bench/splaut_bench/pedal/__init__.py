"""The pedal tester: three sources of a capture, one analysis, and its reports."""
