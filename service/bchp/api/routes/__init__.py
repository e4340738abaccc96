"""The HTTP routes, a module for each subject. They only translate to and from the library."""
