"""One member under current law and under a bill."""
