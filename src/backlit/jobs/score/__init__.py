"""`score`: signals that were computed elsewhere, judged beside a method of the controller."""
