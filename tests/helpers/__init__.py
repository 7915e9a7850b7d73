"""What the tests of the program, the pages and the Python package share."""
