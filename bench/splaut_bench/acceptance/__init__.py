"""Acceptance suites for a rig: pytest --pyargs splaut_bench.acceptance --rig RIG."""
