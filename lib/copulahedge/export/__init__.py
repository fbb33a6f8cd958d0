"""What leaves the book: notebooks to rerun, reports, tables and their folders."""
