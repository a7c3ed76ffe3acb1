"""When each row of LEDs changes, so that a steady background neither flashes nor dips."""
