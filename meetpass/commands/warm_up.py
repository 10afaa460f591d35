"""`meetpass warm-up`, and the loading of compiled code with which other commands begin."""

import gc
import sys


def compile_all() -> None:
    """Compile the engine now. Otherwise the first command that needs it does, which takes about a minute."""
    warm_up()
    compile_planners()


def compile_planners() -> None:
    from models.planning import warm_up as planners

    if not planners.is_compiled():
        warm_up()
        planners.warm_up()


def warm_up(*, solver: bool = True) -> None:
    """Loads the engine, and compiles it if need be. Without `solver`, OR-Tools is left for later."""
    from models.engine import warm_up as engine

    if not engine.is_compiled():
        print("Compiling the engine. This takes about a minute, once.", file=sys.stderr, flush=True)
    engine.load_kernels()
    if solver:
        engine.load_solver()
    # What is loaded by now stays. Leaving it out of garbage collection avoids pauses of a tenth of a second.
    gc.freeze()
    gc.enable()
    gc.set_threshold(50_000)
