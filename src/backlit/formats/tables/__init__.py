"""Tables of numbers: sheets and meter readings in, CSV and look-up tables out."""
