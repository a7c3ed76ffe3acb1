"""What several jobs share: evaluating frames, pages and plots."""
