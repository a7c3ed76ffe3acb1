"""The `fixed` method: a controller in integers, which docs/method/fixed.md specifies."""
