"""What people touch: the dock, Processing and the command line."""
