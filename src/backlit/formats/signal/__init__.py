"""Drive signals and link streams as files."""
