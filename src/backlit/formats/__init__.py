"""Files that several jobs share, grouped by what they hold."""
