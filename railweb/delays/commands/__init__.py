from railweb.delays.commands.delays import delays
from railweb.delays.commands.imports import IMPORTS

__all__ = ["IMPORTS", "delays"]
