"""Each reform under each funding policy."""
