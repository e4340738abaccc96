"""What every model is made of: the base classes, plain fields, limits and errors."""
