"""Times weir beside its peers, checks the answers and prints the results."""
