"""The routes, a module for each subject. They only translate."""
