"""The rigs that run a scenario: in virtual time, on mock or real pins, or on a running firmware."""
