"""Writing a recording. The disk work is done in a separate process, off the scan loop."""
