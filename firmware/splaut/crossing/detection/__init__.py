"""Train detection: what the pedals or track circuits of one track say about its trains."""
