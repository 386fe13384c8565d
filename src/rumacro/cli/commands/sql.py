import click

from rumacro.cli.options import chosen_store, demo_option, format_option, home_option


@click.command("sql")
@click.argument("query")
@home_option
@demo_option
@format_option
def command(query: str, output_format: str) -> None:
    """Run a read-only query on the store. `SHOW TABLES` lists what is there."""
    from rumacro.cli.output import print_table

    store = chosen_store()
    print_table(store.user_query(query), output_format, store.simulated)
