"""Read and validate the TOML files that users write. Nothing in this package knows of railways.

Start at `loader.py`. The quick commands import `mistakes` and `visible`, so those two and this
file must not import pydantic.
"""
