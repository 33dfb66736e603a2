"""The commands of `lcsym`, one to a module."""
