"""Version 1: sites, with their tracks, readings and documents."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def _site() -> sa.Column[str]:
    owner = sa.ForeignKey("sites.id", ondelete="CASCADE")
    return sa.Column("site", sa.String(64), owner, primary_key=True)


def upgrade() -> None:
    op.create_table(
        "sites",
        sa.Column("id", sa.String(64), primary_key=True),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("description", sa.Text, nullable=False),
    )
    op.create_table(
        "tracks",
        _site(),
        sa.Column("week", sa.Integer, primary_key=True),
        sa.Column("name", sa.String(128), primary_key=True),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("is_thinned", sa.Boolean, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "readings",
        _site(),
        sa.Column("at_ms", sa.BigInteger, primary_key=True),
        sa.Column("reading", sa.Text, nullable=False),
        sa.Column("answer", sa.LargeBinary),
    )
    op.create_table(
        "documents",
        _site(),
        sa.Column("name", sa.String(128), primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
