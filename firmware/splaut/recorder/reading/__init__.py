"""Reading a recording, to list, chart, export or replay it."""
