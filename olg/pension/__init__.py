"""Benefits, liability and normal cost."""
