"""What Alembic runs, inside the caller's transaction."""

from alembic import context

if hasattr(context, "config"):  # It is absent when this is imported as a module.
    context.configure(connection=context.config.attributes["connection"])
    context.run_migrations()
