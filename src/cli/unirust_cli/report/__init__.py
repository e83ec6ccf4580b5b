"""Makes report.html from what the server holds."""
