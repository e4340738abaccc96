"""`bchp site demo`: makes a made-up hospital, as a site or as the files to create one from."""

import json
import time
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import click

from bchp.cli.commands.sites.connecting import with_client
from bchp.cli.terminal import print_lines

if TYPE_CHECKING:
    from bchp.client import Client

SITE = "demo"
_LIVE_S = 60


def _zone(context: click.Context, parameter: click.Parameter, name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise click.BadParameter("write an IANA name, such as Europe/Berlin.") from None


@click.command()
@click.option(
    "--time-zone",
    "zone",
    metavar="ZONE",
    default="America/New_York",
    show_default=True,
    callback=_zone,
    help="The site's clock.",
)
@click.option("--live", is_flag=True, help="Go on with a reading each minute, until Ctrl-C.")
@click.option(
    "--files",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    help="Make no site, but write its plant, its tariff and a year of trends into this folder.",
)
@with_client
def demo(client: "Client", zone: ZoneInfo, live: bool, folder: Path | None) -> None:
    """Make the site `demo`: a made-up hospital with history, a plan and a ledger.

    It replaces an earlier demo, but no other site of that id. Without --live no more readings
    come, so the site is marked stale after 75 minutes.
    """
    from bchp.cli.commands.sites.demo_building import DemoBuilding

    if folder:
        if live:
            raise click.UsageError("--files makes no site, so --live has none to post to.")
        return _write_files(folder, zone)
    if old := next((site for site in client.sites().sites if site.id == SITE), None):
        if not old.made_up:
            raise click.ClickException(f"The site {SITE} is not made up, so it is left as it is.")
        client.delete_site(SITE)
    building = DemoBuilding(client, SITE, zone)
    building.begin(time.time())
    address = str(click.get_current_context().params["url"]).rstrip("/")
    rest = "Ctrl-C stops its readings." if live else "It soon turns stale, unless you add --live."
    print_lines([f"The site {SITE} is made up. {rest}", f"See {address}/sites#{SITE}"])
    while live:
        time.sleep(_LIVE_S)
        building.read(time.time())


def _write_files(folder: Path, zone: ZoneInfo) -> None:
    import yaml

    from bchp.examples import made_up_site

    last_s = datetime.fromtimestamp(int(time.time()), zone).replace(minute=0, second=0).timestamp()
    rows = ["Time,Electric load (kW),Cooling load (kW),Heating load (kW),Outdoor air (degC)"]
    for at in made_up_site.hours(last_s - 365 * 86_400, last_s, zone):
        values = (*made_up_site.loads_kw(at).values(), made_up_site.outdoor_air_c(at))
        rows.append(",".join([f"{at:%Y-%m-%d %H:%M}", *map(str, values)]))
    texts = {
        "plant.yaml": yaml.safe_dump(made_up_site.plant(), sort_keys=False),
        "tariff.json": json.dumps(made_up_site.TARIFF) + "\n",
        "trends.csv": "\n".join(rows) + "\n",
    }
    if taken := [name for name in texts if (folder / name).exists()]:
        raise click.ClickException(f"{folder / taken[0]} exists, so nothing was written.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            (folder / name).write_text(text, "utf-8")
    except OSError as error:
        raise click.FileError(str(folder), error.strerror) from error
    print_lines([f"{', '.join(texts)} are in {folder}. Their data is made up."])
