"""Updates: the rows of a saved run, and how later files are merged into them."""
