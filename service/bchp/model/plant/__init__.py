"""Equipment: the only package that knows its types. The solvers see each group as a curve."""
