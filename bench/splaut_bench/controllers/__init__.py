"""The controllers that a rig can test: splaut's own logic, a program, or a running firmware."""
