"""Alembic's scripts. `Database` runs them at first use."""
