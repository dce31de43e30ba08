"""Ways to run a scenario: in virtual time, on mock pins or on real pins."""
