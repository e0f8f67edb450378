#!/usr/bin/env python
"""The same as the installed `railweb` command."""

from railweb.cli import main

if __name__ == "__main__":
    main()
