"""The subcommands, a module for each. They import what is heavy only when run."""
