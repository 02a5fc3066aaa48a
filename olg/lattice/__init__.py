"""The fund as households see it: its fitted states, a check of that fit, and market values."""
