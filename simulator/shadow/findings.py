"""A trial's results in a few plain sentences."""

from statistics import fmean

from models.railway.map.clock import duration_text
from models.railway.map.wording import counted, rounded
from simulator.shadow.results import MEETPASS, Accuracy, Encounter, Estimate, Timing, TrialResults

# A smaller difference is within the error of the stamps, or of the model.
NOTABLE_SECONDS = 60
# Trains are seen together once or twice because of a false report. More often, it is the map.
_OFTEN = 3
_MOST_TOLD = 3


def scope(results: TrialResults) -> str:
    """What the trial was of."""
    days = results.days
    reports = sum(day.reports for day in days)
    span = str(days[0].date)
    if len(days) > 1:
        span = f"{len(days)} days from {days[0].date} to {days[-1].date}"
    return f"Line {results.line}: {span}, with {reports:,} position reports."


def findings(results: TrialResults) -> list[str]:
    return [_forecasts(results), _workload(results), _choices(results), *_map(results), *_input(results)]


def is_established(encounter: Encounter) -> bool:
    """Whether it was seen too often to come from false reports."""
    return len(encounter.sightings) >= _OFTEN


def notable_timings(results: TrialResults) -> list[Timing]:
    return [timing for timing in results.timings if abs(timing.real - timing.on_map) >= NOTABLE_SECONDS]


def encounter_text(results: TrialResults, encounter: Encounter) -> str:
    names = [results.stations[station] for station in encounter.stations]
    place = " and ".join(names)
    match encounter.kind:
        case "crossing in section":
            spot = _whereabouts(encounter.along or 0, *names)
            return f"Trains cross between {place} ({spot}), where the map has no loop"
        case "following":
            return f"Trains follow each other between {place}, where the map has no headway and allows only one"
        case "crossing at halt":
            return f"Trains cross at {place}, where the map has only one track"
        case "too many trains":
            return f"More trains stand at {place} than the map has tracks"


def _whereabouts(along: float, start: str, end: str) -> str:
    if abs(along - 0.5) <= 0.1:
        return "about halfway"
    if along > 0.5:
        return f"nearer {end}"
    return f"nearer {start}"


def timing_place(results: TrialResults, timing: Timing) -> str:
    station = results.stations[timing.station]
    if timing.to is None:
        return f"Stop at {station}"
    return f"{station} to {results.stations[timing.to]}"


def _forecasts(results: TrialResults) -> str:
    if not results.forecasts:
        return "No forecast could be judged: no train has an arrival reported 5 to 65 minutes after an earlier report."
    text = f"Forecasts were off by {'; '.join(map(_accuracy, results.forecasts))}."
    ranged = [each for each in results.forecasts if each.in_range is not None]
    if ranged:
        share = fmean([each.in_range or 0 for each in ranged], [each.forecasts for each in ranged])
        text += f" {share:.0%} of arrivals fell in the forecast's range, which aims at 80%."
    return text


def _accuracy(accuracy: Accuracy) -> str:
    best = min(error for name, error in accuracy.errors.items() if name != MEETPASS)
    return f"{accuracy.errors[MEETPASS]:.0f} s at {accuracy.minutes_ahead} min ahead (best simple one: {best:.0f} s)"


def _workload(results: TrialResults) -> str:
    days = results.days
    orders = fmean(len(day.orders) for day in days)
    withdrawn = fmean(day.withdrawn for day in days)
    notices = fmean(len(day.notices) for day in days)
    alarms = sum(len(day.alarms) for day in days)
    return (
        f"A day had {orders:.1f} orders, of which {withdrawn:.1f} were withdrawn, and {notices:.1f} notices. "
        f"The whole trial had {counted(alarms, 'alarm')}."
    )


def _choices(results: TrialResults) -> str:
    choices = [choice for day in results.days for choice in day.choices]
    pairs = sum(day.pairs for day in results.days)
    if not choices:
        return f"The real order of trains was the advised one wherever the reports show it: {counted(pairs, 'pair')}."
    text = f"The dispatcher chose another order than advised for {len(choices)} of {counted(pairs, 'pair')} of trains."
    estimates = [choice.in_hindsight for choice in choices if choice.in_hindsight]
    if estimates:
        text += f" By meetpass's own rough estimate, in hindsight, {_balance(estimates)}."
    return text


def _balance(estimates: list[Estimate]) -> str:
    losses = [round(each.loss) for each in estimates if each.loss >= NOTABLE_SECONDS]
    gains = [round(-each.loss) for each in estimates if each.loss <= -NOTABLE_SECONDS]
    return (
        f"{len(losses)} of these cost {rounded(sum(losses))} of delay, {len(gains)} saved {rounded(sum(gains))}, "
        f"and {len(estimates) - len(losses) - len(gains)} made under a minute's difference"
    )


def _map(results: TrialResults) -> list[str]:
    told = [each for each in results.encounters if is_established(each)][:_MOST_TOLD] or results.encounters[:1]
    lines = [_encounter(results, encounter) for encounter in told]
    others = len(results.encounters) - len(lines)
    if others:
        lines.append(f"The report lists {counted(others, 'other case')} of trains together where the map has no room.")
    timings = notable_timings(results)
    if timings:
        worst = timings[0]
        lines.append(
            f"The map is a minute or more off in {len(timings)} of its running times and dwells. The furthest: "
            f"{timing_place(results, worst)} takes {duration_text(max(0, worst.real))}, "
            f"and the map says {duration_text(worst.on_map)}."
        )
    return lines or ["The reports show nothing wrong with the map."]


def _encounter(results: TrialResults, encounter: Encounter) -> str:
    how_often = f"{counted(len(encounter.sightings), 'time')} on {counted(encounter.days, 'day')}"
    text = f"{encounter_text(results, encounter)}: {how_often}."
    if not is_established(encounter):
        text += " So few may be false reports."
    return text


def _input(results: TrialResults) -> list[str]:
    set_aside = sum(len(day.set_aside) for day in results.days)
    refused = sum(len(day.refused) for day in results.days)
    lines = []
    if set_aside:
        lines.append(f"meetpass set aside {counted(set_aside, 'report')} as false.")
    if refused:
        lines.append(f"The replay refused {counted(refused, 'event')}. The report says why.")
    return lines + results.caveats
