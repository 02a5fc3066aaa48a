"""Finds reforms that meet a goal, and confirms each answer with a full solve."""
