"""What presents the summaries: `Run`, tables, text, exports, figures and the report."""
