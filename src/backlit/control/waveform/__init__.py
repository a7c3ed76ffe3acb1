"""The light within a refresh, against motion blur (CN 1842840)."""
