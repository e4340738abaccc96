"""From a command's flags and files to a request."""
