"""From bytes to cells: files in any format and dialect, and what a single cell holds."""
