"""Writes what happened on a simulated day to the terminal."""

from typing import TYPE_CHECKING

from rich.console import Console

from meetpass.commands.terminal import say, show_sheet

if TYPE_CHECKING:
    from models.reports.pages import Story
    from simulator.results import Results


def show_story(screen: Console, story: "Story") -> None:
    say(screen, story.heading, "bold")
    for line in story.lines:
        say(screen, f"       {line}")
    screen.line()


def show_results(screen: Console, results: "Results") -> None:
    from simulator.report import remarks, result_sheets

    for number, sheet in enumerate(result_sheets(results)):
        if number:
            screen.line()
        show_sheet(screen, sheet)
    for line in remarks(results):
        say(screen, line)
