"""The design report and the site plan."""
