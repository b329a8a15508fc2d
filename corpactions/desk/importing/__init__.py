"""The pages for importing files, and for templates and exports."""
