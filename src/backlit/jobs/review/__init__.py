"""`review`: the tests that display reviewers run, for any dimming method, on one page."""
