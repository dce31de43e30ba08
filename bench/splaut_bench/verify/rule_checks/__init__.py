"""Rule checks: scripted scenarios that test each rule on both sides of its limit."""
