"""The fault campaign: every single fault, begun and ended at every instant that matters."""
