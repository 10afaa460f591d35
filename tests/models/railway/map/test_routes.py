"""Shortest routes, and the choice among equally short ones."""

import random
from itertools import pairwise, permutations

import pytest

from models.railway.map.routes import Graph, fewest_sections
from tests.support.tiny import running_map


def network(*sections):
    stations = [{"id": name, "tracks": 1} for name in "ABCDEF"]
    return running_map([], stations=stations, sections=[{"id": s, "from": s[0], "to": s[1]} for s in sections])


def graph_of(**lengths):
    graph = Graph()
    for (one, other), length in lengths.items():
        graph.join(one, other, length)
    return graph


@pytest.mark.parametrize(
    ("sections", "route"),
    [
        (["AB", "BC", "CD", "AE", "ED"], "AED"),
        (["AC", "AB", "BD", "CD"], "ACD"),
        (["BA", "AC", "CD", "BD"], "ABD"),
    ],
)
def test_the_fewest_sections_and_then_those_listed_first(sections, route):
    assert fewest_sections(network(*sections), "A", "D") == list(route)


def test_no_route_and_a_route_to_the_start():
    source = network("AB", "CD")
    assert fewest_sections(source, "A", "D") is None
    assert fewest_sections(source, "A", "F") is None
    assert fewest_sections(source, "F", "F") == ["F"]


def test_a_route_may_be_exactly_as_long_as_the_limit():
    graph = graph_of(AB=2, BC=3)
    assert graph.route("A", "C", longest=5) == list("ABC")
    assert graph.route("A", "C", longest=4.999) is None


def test_neighbours_use_their_own_section_until_it_is_taken_away():
    graph = graph_of(AB=9, AC=1, CB=1)
    assert graph.route("A", "B") == list("AB")
    assert graph.part("B", "A") == 9
    assert graph.route("A", "B") == list("ACB")


def test_of_equally_short_routes_the_alphabet_chooses():
    assert graph_of(AC=1, CD=2, AB=2, BD=1).route("A", "D") == list("ABD")


@pytest.mark.parametrize("seed", range(10))
def test_no_other_route_is_shorter(seed):
    chance = random.Random(seed)
    pairs = [one + other for one, other in permutations("ABCDEF", 2) if one < other and one + other != "AF"]
    graph = graph_of(**{pair: chance.randint(1, 20) for pair in pairs})

    def length(route):
        return sum(graph.neighbours[here][there] for here, there in pairwise(route))

    every = [("A", *middle, "F") for count in range(1, 5) for middle in permutations("BCDE", count)]
    assert length(graph.route("A", "F")) == min(map(length, every))
