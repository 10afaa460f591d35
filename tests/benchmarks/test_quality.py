"""A figure that is missing shows as missing, and stays out of the means."""

from pathlib import Path

from benchmarks.contenders import Case, Result
from benchmarks.quality import Row, family_cells, instance_cells, read_references

CASE = Case("x_1", "x", Path("x_1.json"))


def row(cost, reference, bound=None):
    trace = [] if cost is None else [(0.5, cost)]
    return Row(CASE, reference, Result(cost, bound, seconds=2, megabytes=300, trace=trace), None)


def test_an_instance_with_no_reference_has_no_gap():
    assert instance_cells(row(110, 100, 90))[1:9] == ["yes", "110", "100", "90", "10.00", "10.00", "-", "-"]
    assert instance_cells(row(110, None))[1:9] == ["yes", "110", "-", "-", "-", "-", "-", "-"]


def test_an_instance_with_no_plan_has_no_figures():
    assert instance_cells(row(None, 100))[1:10] == ["no", "-", "100", "-", "-", "-", "-", "-", "-"]


def test_a_family_s_figures_are_of_the_instances_that_have_them():
    rows = [row(90, 100, bound=90), row(80, 100), row(50, None), row(None, 100)]
    name, at_one_second, gap, worst, proved, first_come, *_ = family_cells("x", rows)
    assert (name, at_one_second, gap) == ("x (3 of 4 valid)", "-15.00 (2 of 4)", "-15.00 (2 of 4)")
    assert (worst, proved, first_come) == ("-10.00 (2 of 4)", "1", "-")


def test_a_blank_reference_is_missing():
    Path("best.csv").write_text("instance,best_known\na,\nb,0\n")
    assert read_references(Path("best.csv")) == {"b": 0}
