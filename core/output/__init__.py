"""From a checked plan to tables that any writer can take."""
