"""Lets `python -m meetpass` stand for the `meetpass` command."""

from meetpass.cli import main

main()
