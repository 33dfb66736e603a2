"""`python -m lcsym`, the same as `lcsym`."""

from lcsym.teaching.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
