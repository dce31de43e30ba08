"""The design reports, the site plan and the circuit sheets."""
