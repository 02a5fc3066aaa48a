"""What a study returns, and the folder that it is saved in."""
