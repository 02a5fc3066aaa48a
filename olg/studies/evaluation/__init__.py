"""One reform priced in one economy: its result, words and figures."""
