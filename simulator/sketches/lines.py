"""The coast, corridor and junction maps."""

from simulator.sketches import fitting_out
from simulator.sketches.sketch import Data, Sketch, both_ways


def coast() -> Data:
    sketch = Sketch("coast", "A single-track line with 23 stations and 17 halts, like La Coruña-Vigo.", 1)
    between = [1] * 17 + [2] * 18 + [3] * 3
    sketch.chance.shuffle(between)
    route = sketch.stretch([4, *between, 4], km=4.5)
    stations = [name for name in route if sketch.stations[name]["tracks"] != 1]
    main = [name for name in route if sketch.stations[name]["tracks"] >= 3]
    for way, calls in enumerate(both_ways(route)):
        for number in range(10):
            stops = stations if number % 3 else route
            minute = 360 + 90 * number + 20 * way
            sketch.train(401 + 2 * number + way, calls, minute, 104, stops, kind="regional", weight=2)
        for number in range(3):
            minute = 490 + 270 * number + 25 * way
            sketch.train(101 + 2 * number + way, calls, minute, 118, main, kind="express", weight=3)
        for number in range(2):
            minute = 570 + 360 * number + 15 * way
            sketch.train(801 + 2 * number + way, calls, minute, 70, [], kind="freight")
    return fitting_out.coast(sketch.timetabled())


def corridor() -> Data:
    sketch = Sketch("corridor", "Freight and passenger trains on double track that narrows to single.", 2)
    short_loop = [{"id": "1"}, {"id": "2", "length": 400}]
    long_loop = [{"id": "1"}, {"id": "2"}, {"id": "3", "length": 760, "platform": False}]
    double = sketch.stretch([6, 2, long_loop, 2, long_loop, 4], km=9, tracks=2, headway=180)
    loops = [short_loop, long_loop, short_loop, 2, short_loop, long_loop, 2, short_loop, 5]
    single = sketch.stretch(loops, km=9, start=double[-1])
    route = double + single[1:]
    for way, calls in enumerate(both_ways(route)):
        local = both_ways(double)[way]
        for number in range(12):
            minute = 365 + 60 * number + 10 * way
            sketch.train(501 + 2 * number + way, local, minute, 100, local, kind="local", weight=2)
        for number in range(6):
            stops = [route[0], double[-1], route[-1]]
            minute = 390 + 120 * number + 35 * way
            sketch.train(101 + 2 * number + way, calls, minute, 130, stops, kind="intercity", weight=4, length=200)
        for number in range(7):
            name = 901 + 2 * number + way
            fields: Data = {"kind": "freight", "length": sketch.chance.choice([380, 600, 740])}
            if name == 907:
                fields["no_wait"] = True
            sketch.train(name, calls, 330 + 110 * number + 50 * way, 72, [], **fields)
    return fitting_out.corridor(sketch.timetabled())


def junction() -> Data:
    sketch = Sketch("junction", "A trunk line and two branches, with connections and turnarounds.", 3)
    trunk = sketch.stretch([4, 2, 3, 2, 4], km=6, tracks=2, headway=150)
    north = trunk + sketch.stretch([1, 2, 2, 1, 2, 3], km=6, start=trunk[-1])[1:]
    branch = sketch.stretch([1, 2, 1, 2], km=5, start=trunk[-1])
    sketch.data |= {"connections": [], "turnarounds": []}
    for number in range(10):
        out, back, shuttle, feeder = (first + 2 * number for first in (201, 202, 601, 602))
        minute = 360 + 60 * number
        sketch.train(out, north, minute, 100, north, kind="regional", weight=2)
        sketch.train(back, north[::-1], minute + 62, 100, north, kind="regional", weight=2)
        sketch.train(shuttle, branch, minute + 25, 75, branch, kind="branch")
        sketch.train(feeder, branch[::-1], minute + 65, 75, branch, kind="branch")
        for one, other in ((out, shuttle), (feeder, back)):
            tie = {"from": str(one), "to": str(other), "station": trunk[-1], "seconds": 120, "max_wait": 600}
            sketch.data["connections"].append(tie)
        for one, other in ((out, back), (shuttle, feeder)):
            sketch.data["turnarounds"].append({"from": str(one), "to": str(other), "seconds": 300})
    for number in range(4):
        calls = both_ways(north)[number % 2]
        sketch.train(851 + number, calls, 430 + 130 * number, 65, [], kind="freight")
    return fitting_out.junction(sketch.timetabled())
