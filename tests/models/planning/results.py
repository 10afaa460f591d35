"""Reading and spoiling planning results."""

import yaml

from tests.support.paths import EXAMPLES


def example(kind):
    return yaml.safe_load((EXAMPLES / f"{kind}.yaml").read_text())


def train(result, name):
    return next(train for train in result.map.trains if train.id == name)


def minutes(result, name):
    """Each arrival and departure in turn."""
    calls = train(result, name).calls
    return [(time if time is not None else call.arrival or call.departure) / 60
            for call in calls for time in (call.arrival, call.departure)]  # fmt: skip


def moved(result, name, seconds, from_call=0):
    """The result with a train later from one call on."""

    def later(call):
        times = {"arrival": call.arrival, "departure": call.departure}
        return call.model_copy(update={field: time + seconds for field, time in times.items() if time is not None})

    calls = train(result, name).calls
    spoilt = train(result, name).model_copy(update={"calls": calls[:from_call] + list(map(later, calls[from_call:]))})
    return with_trains(result, [spoilt if own.id == name else own for own in result.map.trains])


def without(result, name):
    return with_trains(result, [own for own in result.map.trains if own.id != name])


def with_trains(result, trains):
    return result.model_copy(update={"map": type(result.map).model_validate(dict(result.map) | {"trains": trains})})


def mentions(faults, text):
    return any(text in fault for fault in faults)
