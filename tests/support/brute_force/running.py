"""The rules about one train: its times, its tracks and roads, its stops, and where it may stand."""

from itertools import product

from tests.support.brute_force.puzzle import not_after, not_before, takes, within

PASSING = 30
COASTING = 60
WRONG_WAY_MARGIN = 900


def state_running(puzzle, situation, trip, berthed):
    """`berthed` are the trains and calls that pass stock on."""
    lateness = _state_holds(puzzle, situation, trip)
    _state_cost(puzzle, trip)
    for leg in range(trip.last):
        if leg == trip.stretch(leg).start:
            _choose_side(puzzle, situation, trip, trip.stretch(leg))
    for call in range(trip.last + 1):
        _choose_track(puzzle, trip, call, (trip.name, call) in berthed)
        _choose_stop(puzzle, trip, call)
        _state_dwell(puzzle, trip, call)
        _state_standing_off_platforms(puzzle, trip, call, lateness.get(trip.departure(call), 0))
    for leg in range(trip.last):
        _state_run(puzzle, situation, trip, leg, lateness.get(trip.arrival(leg + 1), 0))
        _state_longest_run(puzzle, situation, trip, leg)


def _state_holds(puzzle, situation, trip):
    """Returns how late they make their moves. The train may stand that much longer before."""
    holds = {trip.move(number): hold for number, hold in situation.holds.get(trip.name, {}).items()}
    holds.pop(None, None)
    puzzle.always(*(not_before(move, situation.end_of(hold)) for move, hold in holds.items()))
    return {move: max(0, situation.end_of(hold) - trip.timetabled(move)) for move, hold in holds.items()}


def _state_cost(puzzle, trip):
    puzzle.fixed_price += trip.price
    for index, call in enumerate(trip.calls):
        weight = int(index == trip.last) if call.weight is None else call.weight
        if weight and call.arrival is not None:
            puzzle.dues[trip.arrival(index)] = call.arrival, weight * trip.train.weight


# Roads and tracks.


def _choose_side(puzzle, situation, trip, stretch):
    choice = trip.side(stretch.start)
    sides = trip.sides(stretch.start)
    # Without points, a train cannot start on the wrong side.
    puzzle.choices[choice] = [side for side in sides if side % 2 or trip.can_cross_over(stretch.start)]
    for lock in situation.locks:
        assert lock.rule == "section track lock", f"brute force knows no {lock.rule}"
        if lock.move.train != trip.name:
            continue
        _, departure = trip.move(lock.move.number)
        if departure // 2 in stretch:
            puzzle.require(when={choice: set(sides) - {trip.side_of(departure // 2, lock.road)}})
            return
    unsignalled = {side for side in sides if not all(_is_signalled(trip, leg, side) for leg in stretch)}
    ways = [
        [not_before(trip.departure(stretch.start), start), not_after(trip.arrival(stretch.start + 1), until)]
        for start, until in _single_line_working(situation, trip, stretch)
    ]
    puzzle.require(*ways, when={choice: unsignalled})


def _is_signalled(trip, leg, side):
    both_ways = trip.sections[leg].both_ways
    return side % 2 == 1 or both_ways is True or trip.road(leg, side) in (both_ways or ())


def _single_line_working(situation, trip, stretch):
    """The spans in which it may take the other direction's road. Those that overlap are one."""
    own_roads = {(trip.sections[leg].id, trip.road(leg, side)) for leg in stretch for side in trip.sides(leg)[::2]}
    spans = [
        (span.start, situation.end_of(span)) for span in situation.closures if (span.place, span.road) in own_roads
    ]
    for rescue in situation.rescues:
        if (rescue.section, rescue.road) in own_roads:
            spans.append((rescue.start, situation.journeys[rescue.entry.train].timetable[rescue.entry.number + 1]))
    joined = []
    for start, until in sorted((start - WRONG_WAY_MARGIN, until + WRONG_WAY_MARGIN) for start, until in spans):
        if joined and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], until)
        else:
            joined.append([start, until])
    return joined


def _choose_track(puzzle, trip, call, is_berthed):
    choice = trip.track(call)
    any_track = trip.suitable_tracks(call, any_direction=True)
    turns = is_berthed and call in (0, trip.last)
    own_side = trip.suitable_tracks(call, any_direction=turns)
    if turns or call == 0 or trip.can_cross_over(call):
        puzzle.choices[choice] = own_side
        return
    other_side = trip.suitable_tracks(call, wrong_side=True) or any_track
    puzzle.choices[choice] = any_track
    for side in trip.sides(call - 1):
        usable = own_side if side % 2 else other_side
        puzzle.require(when={trip.side(call - 1): {side}, choice: set(any_track) - set(usable)})


# Stops and times.


def _stop(trip, call):
    """The choice of whether it makes an unplanned stop."""
    return "stop", trip.name, call


def _loss(trip, index, which):
    """Of `stopping` or `starting`, by an unplanned stop."""
    call = trip.calls[index]
    if call.stop or call.dwell or index in (0, trip.last):
        return 0
    sources = call, trip.stations[index].by_kind.get(trip.train.kind), trip.kind
    return next(seconds for source in sources if (seconds := getattr(source, which, None)) is not None)


def _has_losses(trip, call):
    return _loss(trip, call, "stopping") + _loss(trip, call, "starting") > 0


def _choose_stop(puzzle, trip, call):
    choice = _stop(trip, call)
    if not _has_losses(trip, call):
        puzzle.choices[choice] = [False]
        return
    puzzle.choices[choice] = [False, True]
    puzzle.require([within(trip.arrival(call), trip.departure(call), PASSING)], when={choice: {False}})
    puzzle.require([takes(trip.arrival(call), trip.departure(call), PASSING + 1)], when={choice: {True}})


def _state_dwell(puzzle, trip, index):
    call = trip.calls[index]
    moves = trip.arrival(index), trip.departure(index)
    early = trip.kind.early if trip.train.early is None else trip.train.early
    puzzle.always(takes(*moves, call.dwell))
    if call.departure is not None:
        puzzle.always(not_before(trip.departure(index), call.departure - early))
    if call.max_dwell is not None:
        puzzle.always(within(*moves, call.max_dwell))
    if trip.train.no_wait and 0 < index < trip.last:
        puzzle.always(within(*moves, max(call.dwell, _timetabled(trip, *moves))))


def _timetabled(trip, before, after):
    return trip.timetabled(after) - trip.timetabled(before)


def _state_standing_off_platforms(puzzle, trip, call, held_for):
    if not trip.has_passengers or call in (0, trip.last):
        return
    moves = trip.arrival(call), trip.departure(call)
    limit = max(trip.calls[call].dwell + trip.map.longest_standing, _timetabled(trip, *moves)) + held_for
    off_platforms = {track.id for track in trip.stations[call].tracks if not track.platform}
    puzzle.require([within(*moves, limit)], when={trip.track(call): off_platforms})


def _state_run(puzzle, situation, trip, leg, held_for):
    """For each road, with and without a stop at either end: how long it needs, and how long it may take."""
    moves = trip.departure(leg), trip.arrival(leg + 1)
    section = trip.sections[leg]
    run = trip.calls[leg + 1].run
    allowance = _allowance(trip)
    choices = trip.side(leg), _stop(trip, leg), _stop(trip, leg + 1)
    puzzle.always(takes(*moves, run))
    for side, starts, stops in product(*(puzzle.choices[choice] for choice in choices)):
        when = {choice: {value} for choice, value in zip(choices, (side, starts, stops), strict=True)}
        wrong_way = 0 if side % 2 else section.wrong_way_extra
        added = wrong_way + starts * _loss(trip, leg, "starting") + stops * _loss(trip, leg + 1, "stopping")
        puzzle.require([takes(*moves, run + added)], when=when)
        if allowance is not None:
            limit = max(run + allowance, _timetabled(trip, *moves)) + added + held_for
            crawling = _restricted_run(situation, trip, leg) + allowance + wrong_way
            puzzle.require([within(*moves, max(limit, crawling))], when=when)
        for span in situation.restrictions:
            if span.place == section.id:
                enters_before = not_after(trip.departure(leg), span.start - 1)
                runs_after = not_before(trip.arrival(leg + 1), situation.end_of(span) + run + wrong_way)
                puzzle.require([enters_before], [takes(*moves, span.run)], [runs_after], when=when)


def _allowance(trip):
    """How much it may lose in a section. None if it may stand there."""
    if any(_has_losses(trip, call) for call in range(trip.last)):
        return min(COASTING, trip.map.longest_standing)
    return trip.map.longest_standing if trip.has_passengers else None


def _restricted_run(situation, trip, leg):
    """The longest that a restriction asks, of those that are not over when the train is due."""
    due = trip.timetabled(trip.departure(leg))
    spans = [span for span in situation.restrictions if span.place == trip.sections[leg].id]
    return max((span.run for span in spans if situation.end_of(span) > due), default=0)


def _state_longest_run(puzzle, situation, trip, leg):
    call = trip.calls[leg + 1]
    moves = trip.departure(leg), trip.arrival(leg + 1)
    limits = [] if call.max_run is None else [call.max_run]
    if trip.train.no_wait:
        limits.append(max(call.run, _timetabled(trip, *moves)))
    if limits:
        puzzle.always(within(*moves, max(min(limits), _restricted_run(situation, trip, leg))))
