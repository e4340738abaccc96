"""True ways to run single steps, which of them an aim may use, and how searches ask for more."""
