"""A `Document`, and its writers: terminal, HTML, workbook, PDF and LaTeX."""
