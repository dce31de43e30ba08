"""The oracles: the rules and figures that `verify` checks, worked out apart from the firmware."""
