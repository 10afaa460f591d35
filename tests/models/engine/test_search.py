from dataclasses import asdict
from pathlib import Path

import pytest

import meetpass
from models.engine import annealer
from models.engine.cpsat.solver import Solver
from models.engine.parameters import SearchParameters
from models.engine.search import Search
from models.engine.settings import SearchSettings
from simulator.bundled import find_map
from simulator.disturbances import random_incidents
from tests.support.commands import command, run
from tests.support.paths import DOCS
from tests.support.tiny_problems import everyone, on_board, random_line, slow_and_quick


def search_from_the_worst(line, on_change=None, **settings):
    workspace, start = on_board(line.problem(), line.plans()[-1])
    return Search(workspace.problem, start, SearchSettings(**settings), everyone(workspace), on_change)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_proves_what_brute_force_finds_and_no_bound_on_the_way_is_above_it(seed):
    line, heard = random_line(seed), []
    least = line.plans()[0].cost
    progress = search_from_the_worst(line, heard.append, threads=1 + seed % 2).run(60)
    assert (progress.best.cost, progress.bound) == (least, least)
    assert heard and all(each.bound <= least for each in heard)


def test_a_search_that_is_stopped_claims_only_free_running():
    search = search_from_the_worst(slow_and_quick())
    search.stop()
    progress = search.run(60)
    assert (progress.best.cost, progress.bound, progress.stage) == (35, 0, "repair")


def test_the_parameters_reach_the_compiled_search(monkeypatch):
    given, whole = [], annealer.anneal

    def noting(board, tree, saved, table, temperature, *rest):
        given.append((table["episode_moves"].item(), table["rank_noise"].item(), temperature))
        whole(board, tree, saved, table, temperature, *rest)

    monkeypatch.setattr(annealer, "anneal", noting)
    parameters = SearchParameters(episode_moves=7, rank_noise=0.25, temperatures=(2,))
    search = search_from_the_worst(slow_and_quick(), threads=1, repeatable=True, parameters=parameters)
    assert search.run(0.01).best.cost == 15
    # The one wait costs 35.
    assert given == [(7, 0.25, 2 * 35)]


@pytest.mark.parametrize("wrong", [{"growth_chance": 1}, {"episode_moves": 0}, {"temperatures": ()}])
def test_parameters_with_which_the_search_could_not_end_are_refused(wrong):
    with pytest.raises(ValueError, match=r"must be below 1|an episode needs"):
        SearchParameters(**wrong)


def test_the_manual_gives_every_parameter_with_its_default():
    page = (DOCS / "engine.md").read_text()
    for name, default in asdict(SearchParameters()).items():
        assert f"| `{name}` | {default} |" in page
        assert f" {name}: " in SearchParameters.__doc__


def test_with_one_thread_and_a_work_limit_a_run_repeats_exactly(monkeypatch):
    source = meetpass.load_map(find_map("coast"))
    Path("log.jsonl").write_text("\n".join(e.model_dump_json() for e in random_incidents(source, 40, 2)))
    # With heavy freight, the limit would have to be longer for CP-SAT to get to work.
    Path("map.json").write_text(source.model_copy(update={"train_kinds": {}}).model_dump_json(exclude_defaults=True))
    arguments = ["solve", "map.json", "--events", "log.jsonl", "--threads", "1", "--seed", "5", "--work-limit", "0.4"]
    efforts, whole = [], Solver.solve

    def noting(*arguments, **options):
        answer = whole(*arguments, **options)
        efforts.append(answer.effort)
        return answer

    monkeypatch.setattr(Solver, "solve", noting)
    # One run has a process of its own, in which strings hash differently.
    run(*arguments, "-o", "one.json")
    command(monkeypatch, *arguments, "-o", "two.json")
    one, two = meetpass.load_plan("one.json"), meetpass.load_plan("two.json")
    assert (one.trains, one.bound, one.status) == (two.trains, two.bound, "feasible")
    assert any(efforts), "the limit is too short for CP-SAT to take part"
