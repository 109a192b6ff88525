"""Scripts that rebuild the data that ships. They are not installed."""
