"""`python -m depotsiter` is the `depotsiter` command."""

from .ui.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
