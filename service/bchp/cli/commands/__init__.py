"""The subcommands, a module for each subject. They import what is heavy only when run."""
