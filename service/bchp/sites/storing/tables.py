"""The tables as the latest migration leaves them."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ForeignKey,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
)

metadata = MetaData()


def _site() -> Column[str]:
    return Column("site", String(64), ForeignKey("sites.id", ondelete="CASCADE"), primary_key=True)


sites = Table(
    "sites",
    metadata,
    Column("id", String(64), primary_key=True),
    Column("revision", BigInteger, nullable=False),  # Drawn anew by every change of the site
    Column("state", Text, nullable=False),
    Column("description", Text, nullable=False),
)
tracks = Table(
    "tracks",
    metadata,
    _site(),
    Column("week", Integer, primary_key=True),
    Column("name", String(128), primary_key=True),
    Column("revision", BigInteger, nullable=False),  # The site's, when the block was written
    Column("is_thinned", Boolean, nullable=False),
    Column("data", LargeBinary, nullable=False),
)
readings = Table(
    "readings",
    metadata,
    _site(),
    Column("at_ms", BigInteger, primary_key=True),
    Column("reading", Text, nullable=False),  # JSON, by the keys with units
    Column("answer", LargeBinary),  # zlib of JSON, for a caller that sends the reading again
)
documents = Table(
    "documents",
    metadata,
    _site(),
    Column("name", String(128), primary_key=True),
    Column("data", LargeBinary, nullable=False),  # zlib
)
