"""The search pauses for first plans, but not for ever."""

import asyncio
import sys

import pytest

from daemon.recovery import giving_way


class FakeTime:
    def __init__(self):
        self.now = 0.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


def test_with_events_always_waiting_it_pauses_for_a_second_and_then_for_as_long_as_it_has_worked(monkeypatch):
    clock = FakeTime()
    monkeypatch.setattr(giving_way, "time", clock)
    quiet, busy = asyncio.Event(), asyncio.Event()
    quiet.set()
    thread = giving_way.GivingWay([quiet, busy])

    def pause_after(work):
        clock.sleep(work)
        began = clock.now
        thread.pause()
        return clock.now - began

    assert [pause_after(work) for work in (0, 0.1, 0.3, 60)] == pytest.approx([1, 0.1, 0.3, 1], abs=0.01)
    busy.set()
    assert pause_after(60) == 0


def test_the_last_thread_puts_the_switch_interval_back():
    usual = sys.getswitchinterval()
    quick = giving_way._QuickSwitching()
    with quick():
        with quick():
            pass
        assert sys.getswitchinterval() < 0.001
    assert sys.getswitchinterval() == pytest.approx(usual, abs=2e-6)
