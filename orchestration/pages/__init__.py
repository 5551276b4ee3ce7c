"""Self-contained HTML pages: their look, their tables and their charts."""
