"""`verify --controller`: the search for trains and faults that beat an external controller."""
