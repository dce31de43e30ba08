"""The `splaut` command line. `main.py` lists the commands."""
