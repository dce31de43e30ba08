from hypothesis import settings

# Seeded, so that a failure is the same on every machine; and never timed.
settings.register_profile("splaut", derandomize=True, deadline=None, database=None)
settings.load_profile("splaut")
