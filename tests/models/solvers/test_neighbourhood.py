from models.solvers.neighbourhood import NeighbourhoodSize


def test_the_size_follows_success_between_two_trains_and_all():
    size, seen = NeighbourhoodSize(3, growth=1, shrinkage=2, most=5), []
    for solved in (True, True, True, False, False, True):
        size.adapt(solved)
        seen.append(size.trains)
    assert seen == [4, 5, 5, 3, 2, 3]
