"""`bchp site`: the commands that manage the sites of a running service."""

import click

from bchp.cli.commands.sites import demo, describing, events, history, moving, showing


@click.group(
    commands=[
        demo.demo,
        describing.create,
        describing.add,
        describing.descriptions,
        showing.list_sites,
        showing.show,
        showing.ledger,
        showing.equipment,
        events.call_event,
        events.list_events,
        events.cancel_event,
        history.history,
        history.correct,
        history.erase,
        moving.export,
        moving.import_site,
        moving.delete,
    ]
)
def site() -> None:
    """Manage the sites that a running service keeps.

    A site is described once. It then takes readings, and answers each with what to run.
    """
