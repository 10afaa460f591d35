"""The figures of a study, from days that are written by hand."""

from models.railway.plans.meetings import Pair
from models.rescheduling.settings import EngineSettings
from simulator.study import DayResult, Design, Spread, prepare, run_day, summarise
from simulator.world.day import Scenario
from simulator.world.noise import Noise
from tests.support.tiny import running_map


def test_percentiles_go_by_nearest_rank():
    spread = Spread.of(range(10, 0, -1))
    assert (spread.mean, spread.percentiles) == (5.5, {50: 5, 75: 8, 90: 9, 95: 10, 99: 10, 100: 10})


def test_a_study_adds_up_its_days():
    task = prepare(running_map(), Design(2, 0, 1, 0, EngineSettings()))
    crossing = Pair("crossing", "1", "2")
    on_plan = DayResult(180, 180, {"1": 180, "2": 0}, {crossing: "C"}, {})
    moved = DayResult(200, 500, {"1": 181, "2": 19}, {crossing: "B"}, {frozenset("12"): 90})
    study = summarise(task, [on_plan, moved])
    assert (study.cost.mean, study.keep_order_cost.mean, study.punctuality) == (190, 340, 0.75)
    assert list(study.latest_trains.items()) == [("1", 180.5), ("2", 9.5)]
    assert [(each.trains, each.station, each.moved, each.mean_wait) for each in study.crossings] == [
        (("1", "2"), "C", 0.5, 45)
    ]


def test_a_noisy_day_of_a_study_runs_only_the_baseline_that_it_reports(monkeypatch):
    built = []
    build = Scenario.railway

    def counting(scenario):
        built.append(scenario)
        return build(scenario)

    monkeypatch.setattr(Scenario, "railway", counting)
    task = prepare(running_map(), Design(1, 0, 1, 0, EngineSettings(), noise=Noise()))
    assert (run_day(task, 1).keep_order_cost, len(built)) == (0, 2)
