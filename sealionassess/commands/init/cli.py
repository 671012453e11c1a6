"""`sealion init`."""

from pathlib import Path
from typing import Annotated

import typer

from sealionassess.commands.shared.options import Everything, Json, finish
from sealionassess.errors import InputError


def command(
    names: Annotated[list[str], typer.Argument(metavar="[TEMPLATE] DIR", help="The folder is made if need be.")],
    from_files: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="FILE", help="Draft a model for your own data. Twice: sightings and markings."),
    ] = None,
    as_json: Json = False,
    everything: Everything = False,
) -> None:
    """Write a project that runs at once, or draft a model for your data.

    A template's records of animals are simulated. No file is ever overwritten. The templates are:

    \b
      cjs           survival and recapture (the default)
      multistate    movement between sites
      random-years  survival that varies at random between years
      closed        abundance of a closed population
      popan         abundance of an open population (Jolly-Seber)
      robust        the robust design, with temporary emigration
      type-1        age and pupping history
      type-2        age, pupping and tag loss
      type-3        age alone
      integrated    resightings and counts, with a population

    \b
      roberts-2014      runs 1 to 13 of that report
      edwards-2021      the integrated model with pup mass
      mackenzie-2008    daily resightings with tag loss
      chilvers-2010     four reproductive states
      gilbert-2008      behaviour counts
      auckland-islands  females, from published tables alone
      two-colonies      both sexes, with relocation and a covariate
      by-catch          limits and catch rules for a made-up seal
      tutorial          the tutorials' workbooks

    Example: sealion init multistate my-study
    """
    from sealionassess.commands.init.api import init
    from sealionassess.commands.init.output import starter_output

    if len(names) > 2:
        raise InputError("give a template and one folder. Put quotes around a folder whose name has spaces.")
    project = init(*reversed(names), from_files=from_files or ())
    finish(starter_output(project.template, project.files), None, as_json, everything)
