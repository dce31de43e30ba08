"""Ways to run a scenario: in virtual time, or in real time on mock pins."""
