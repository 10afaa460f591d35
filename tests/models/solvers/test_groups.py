from models.solvers.groups import GroupBounds


def four():
    return GroupBounds({"a": 1, "b": 2, "c": 4, "d": 8})


def test_each_train_counts_once_however_often_it_is_joined():
    bounds = four()
    for one, other in ["ab", "ba", "cd", "bd", "ac", "dd"]:
        bounds.join(one, other)
        assert bounds.bound == 15
        assert sorted(train for group in bounds.groups for train in group.trains) == list("abcd")
    assert len(bounds.groups) == 1


def test_a_group_s_bound_replaces_those_of_its_parts_and_never_falls():
    bounds = four()
    group = bounds.join("a", "b")
    group.learn(10)
    group.learn(5)
    assert bounds.bound == 10 + 4 + 8
    assert bounds.join("c", "b").bound == 14


def test_the_smallest_groups_that_conflict_are_joined():
    bounds = four()
    bounds.join("a", "b")
    assert bounds.join_smallest(["ab", "ba"]) is None
    assert bounds.join_smallest(["ab", "bc", "cd", "da"]).trains == ["c", "d"]
