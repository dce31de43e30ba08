"""The crossing of Circolare IE.89, scheme S.PLaut.1."""
