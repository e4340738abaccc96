"""`bchp site export`, `import` and `delete`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from bchp.atomic_write import write_atomically
from bchp.cli.commands.sites.connecting import with_client
from bchp.cli.terminal import print_lines

if TYPE_CHECKING:
    from bchp.client import Client


@click.command()
@click.argument("site")
@click.argument("path", metavar="[FILE]", required=False)
@with_client
def export(site: str, path: str | None, client: "Client") -> None:
    """Save a whole site as one file, by default SITE.bchp-site.json. With - it is printed."""
    data = client.export_site(site)
    if path == "-":
        return print_lines([data.decode()])
    target = Path(path or f"{site}.bchp-site.json")
    try:
        write_atomically(target, data)  # A full disk must not cost the last backup.
    except OSError as error:
        raise click.FileError(str(target), error.strerror) from error
    print_lines([f"The site {site} is saved in {target}."])


@click.command("import")
@click.argument("site")
@click.argument("path", metavar="FILE")
@click.option("--replace", is_flag=True, help="Replace a site of that id, with its history.")
@with_client
def import_site(site: str, path: str, replace: bool, client: "Client") -> None:
    """Make a site from an export, under any id."""
    client.import_site(site, read_export(path), replace)
    print_lines([f"The site {site} is imported."])


def read_export(path: str) -> bytes:
    """The bytes of an export file, up to the size that the service takes."""
    from bchp.api.limits import too_large
    from bchp.cli.inputs.request_file import read_bytes
    from bchp_schemas.sites.limits import MAX_EXPORT_BYTES

    return read_bytes(path, MAX_EXPORT_BYTES, too_large(MAX_EXPORT_BYTES))


@click.command()
@click.argument("site")
@click.option("--yes", is_flag=True, help="Do not ask.")
@with_client
def delete(site: str, yes: bool, client: "Client") -> None:
    """Remove a site with all its history."""
    if not yes:
        click.confirm(f"Remove {client.site(site).id} with all its history?", abort=True, err=True)
    client.delete_site(site)
    print_lines([f"The site {site} is removed."])
