#!/usr/bin/env python
"""The same commands as `faultweb`."""

from faultweb.cli import main

if __name__ == "__main__":
    main()
