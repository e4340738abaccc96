"""The `bchp` command. What is heavy, such as NumPy, is imported only when a subcommand runs."""

import os

import click

from bchp.cli.commands.bill import bill
from bchp.cli.commands.bridge import bridge
from bchp.cli.commands.feed import feed
from bchp.cli.commands.fit import fit
from bchp.cli.commands.forecast import forecast
from bchp.cli.commands.period import lookup_table, peak_targets, study
from bchp.cli.commands.replay import replay
from bchp.cli.commands.risk import risk
from bchp.cli.commands.schedule import evaluate, examples, schedule
from bchp.cli.commands.serve import serve
from bchp.cli.commands.sites import site


@click.group(
    commands=[
        schedule,
        forecast,
        evaluate,
        bill,
        peak_targets,
        study,
        risk,
        fit,
        lookup_table,
        serve,
        site,
        replay,
        bridge,
        feed,
        examples,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="bchp")
def commands() -> None:
    """Schedule a building's combined heat and power plant at the least cost.

    To see it work: bchp schedule --example large-hospital
    """


def main() -> None:
    """Run the command line."""
    # The solver's matrices are tiny, so BLAS threads only compete. OpenBLAS and MKL fall back on
    # this variable, and read it once, when NumPy loads.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")  # Apple's Accelerate
    commands(prog_name="bchp")
