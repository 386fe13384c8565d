from pathlib import Path

import click

from rumacro.cli.options import chosen_store, demo_option, home_option


@click.command("backup")
@click.argument("folder", metavar="DEST", type=click.Path(file_okay=False, path_type=Path))
@home_option
@demo_option
def command(folder: Path) -> None:
    """Copy the tables, raw files and settings into a new folder, and verify the copy."""
    from rumacro.cli.output import note

    backup = chosen_store().back_up(folder.expanduser().resolve())
    for name in backup.lost:
        note(f"The kept copy of {name} is lost or altered. Its figures are in the backup.")
    if backup.lost:
        note("To mend a copy, import the same file again.")
    note(f"Backed up to {backup.folder}: {backup.summary()}.")
