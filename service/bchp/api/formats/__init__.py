"""Bodies other than plain JSON: forms, CSV and problem documents."""
