"""The control post of Circolare IE.89, section VI."""
