"""The logic of the control post, which shows crossings' alarms (Circolare IE.89, section VI)."""
