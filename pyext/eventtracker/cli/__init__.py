"""The eventtracker command: one module a subcommand. Nothing here is public to Python."""
