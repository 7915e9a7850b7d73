"""From Python's values, columns and files to keys, times and the inputs of a question."""
