"""Video, through FFmpeg: decoded there, and turned into RGB here."""
