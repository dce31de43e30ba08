"""Exploration: visits every state of a piece of the real logic, under every input.

Start with `explorer`, which explains the method. `crossing`, `detection`, `post` and `station`
list the studies, and the properties that they check are in the `Subject` classes.
"""
