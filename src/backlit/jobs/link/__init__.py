"""`encode`, `decode` and `link`: the video link's jobs."""
