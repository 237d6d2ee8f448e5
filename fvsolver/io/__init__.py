"""Results on disk: netCDF and CSV, and tables for LaTeX and Markdown."""
