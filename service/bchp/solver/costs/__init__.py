"""The table of what each combination costs in each step, filled on demand."""
