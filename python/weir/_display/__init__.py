"""Answers and sketches as frames, plots and text."""
