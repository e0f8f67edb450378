from pkgutil import resolve_name

import click

from railweb.delays.commands.backtest import MODEL, backtest
from railweb.terminal.output import progress
from railweb.terminal.server import open_data_folder


@click.group(commands=[backtest])
def delays() -> None:
    """Score delay forecasts on history, or train the one that the server uses.

    \b
    Example:
      railweb delays backtest --fit 2017.csv --test 2018.csv
    """


@delays.command()
@click.option("--model", type=MODEL, default="default", show_default=True)
@click.option("--use", is_flag=True, help="Use it even if it does not win on the later days.")
def train(model: str, use: bool) -> None:
    """Train on the server's history now, without waiting for the daily run.

    \b
    Example:
      railweb delays train --model lstm-all --use
    """
    open_data_folder()
    print(resolve_name("railweb.delays.training:train")(model, use, progress).verdict)
