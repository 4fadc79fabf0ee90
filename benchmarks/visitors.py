"""A lecture on one server: how much slower a redraw is in a crowd than alone.

    python -m benchmarks.visitors [--visitors 40] [--seconds 45] [--pause 4]

It starts a server of its own on loopback. Visitors go back and forth between Learn and Explain,
and move a control at random after each pause, while one more runs a study. At the end each
reloads and must find its own row again. The lone visitor goes first and does the same. A redraw is
timed from the request to its last message, so the browser's drawing is left out.
"""

import argparse
import asyncio
import random
import sys
import time
from contextlib import suppress

import numpy as np

from benchmarks.scripted_tab import ScriptedTab
from tests.browser.driver import running_server

LESSONS = {
    ("Copulas", "1 · Margins"): ["margins-tau"],
    ("Copulas", "2 · Families"): ["families-tau"],
    ("Vines", "4 · Conditioning"): [
        "conditioning-temperature",
        "conditioning-sales",
        "conditioning-second",
    ],
    ("Classifying", "7 · Classifier"): [
        "class-0-tau",
        "class-1-tau",
        "class-0-mean-0",
        "class-1-mean-1",
    ],
    ("Classifying", "8 · Selection"): ["selection-step"],
}
MOVES_A_PAGE = 4
LONE_MOVES = 80
Redraws = list[tuple[str, float]]


class Visitor:
    def __init__(self, url: str, number: int) -> None:
        self.tab, self._random, self._number = ScriptedTab(url), random.Random(number), number
        self._moves = self._random.randrange(MOVES_A_PAGE) + MOVES_A_PAGE * (number % 2)
        self._visits = number // 2
        self._row = ""

    @property
    def page(self) -> str:
        return ("learn", "explain")[self._moves // MOVES_A_PAGE % 2]

    async def arrive(self) -> None:
        await self.tab.open("explain")
        await self._choose_row()
        await self._turn_page()

    async def move(self) -> tuple[str, float]:
        before = self.page
        self._moves += 1
        if self.page != before:
            return self.page, await self._turn_page()
        return self.page, await (self._slide() if self.page == "learn" else self._choose_row())

    async def keeps_its_state(self) -> bool:
        await self.tab.close()
        await self.tab.open("explain")
        await self.tab.close()
        return self._row in self.tab.words

    async def _turn_page(self) -> float:
        seconds = await self.tab.go_to(self.page)
        if self.page == "learn":
            self._visits += 1
            self._lesson = list(LESSONS)[self._visits % len(LESSONS)]
            chapter, title = self._lesson
            await self.tab.set("learn-section", string_array_value={"data": [chapter]})
            key = f"learn-{chapter.lower()}"
            return await self.tab.set(key, string_array_value={"data": [title]})
        return seconds

    async def _choose_row(self) -> float:
        self._row = f"L{self._random.randrange(1, 4001):05}"
        seconds = await self.tab.set("explain-id", string_value=self._row)
        if self._row not in self.tab.words:
            self.tab.errors.append(f"Visitor {self._number} was not shown {self._row}.")
        return seconds

    async def _slide(self) -> float:
        key = self._random.choice(LESSONS[self._lesson])
        slider = self.tab.widgets[key]
        steps = self._random.randint(0, round((slider.max - slider.min) / slider.step))
        value = round(slider.min + steps * slider.step, 2)
        return await self.tab.set(key, double_array_value={"data": [value]})

    async def browse(self, seconds: float, pause: float) -> Redraws:
        end, redraws = time.monotonic() + seconds, []
        await asyncio.sleep(self._random.uniform(0, pause))
        while time.monotonic() < end:
            redraws.append(await self.move())
            await asyncio.sleep(pause * self._random.uniform(0.5, 1.5))
        return redraws


async def alone(url: str) -> Redraws:
    """A first visitor sees every lesson once, so that nobody is timed while the server starts."""
    first, visitor = Visitor(url, 1000), Visitor(url, 1001)
    await first.arrive()
    for _ in range(2 * MOVES_A_PAGE * len(LESSONS)):
        await first.move()
    await visitor.arrive()
    return [await visitor.move() for _ in range(LONE_MOVES)]


async def start_study(tab: ScriptedTab) -> None:
    await tab.open("study")
    await tab.set("study-section", string_array_value={"data": ["Run the study"]})
    await tab.set("study-replications", double_value=1000)
    await tab.press("study-run")


async def watch(tab: ScriptedTab, seconds: float) -> None:
    """Ask for a job's progress as often as a browser would, until it or the time is over."""
    end = time.monotonic() + seconds
    while tab.polling and time.monotonic() < end:
        interval, fragment = tab.polling
        await asyncio.sleep(interval)
        await tab.redraw(fragment=fragment)


async def lecture(url: str, count: int, seconds: float, pause: float) -> bool:
    lone = await alone(url)
    visitors, researcher = [Visitor(url, number) for number in range(count)], ScriptedTab(url)
    start = time.perf_counter()
    await asyncio.gather(*(visitor.arrive() for visitor in visitors))
    arrival = time.perf_counter() - start
    await start_study(researcher)
    _, *each = await asyncio.gather(
        watch(researcher, seconds), *(visitor.browse(seconds, pause) for visitor in visitors)
    )
    with suppress(KeyError):  # a study that has failed has no button, and is reported below
        await researcher.press("stop-study")
    await watch(researcher, 60)
    kept = await asyncio.gather(*(visitor.keeps_its_state() for visitor in visitors))

    _print_table(lone, [redraw for redraws in each for redraw in redraws], count)
    errors = researcher.errors + [error for visitor in visitors for error in visitor.tab.errors]
    study = [line for line in researcher.words.splitlines() if line.startswith("Stopped early")]
    print(f"\nArriving all at once took {arrival:.1f} s.", *study)
    print(f"Errors: {len(errors)}. States lost: {kept.count(False)}.", *errors[:3], sep="\n")
    return all(kept) and bool(study) and not errors


def _print_table(lone: Redraws, crowd: Redraws, count: int) -> None:
    print(f"| Page | Alone (ms) | Among {count} (ms) | Ratio | Slowest tenth from (ms) | Redraws |")
    print("|---|---|---|---|---|---|")
    for name in ("Learn", "Explain", "Both"):
        few, many = (
            [1000 * seconds for page, seconds in redraws if name.lower() in (page, "both")]
            for redraws in (lone, crowd)
        )
        print(
            f"| {name} | {np.median(few):.0f} | {np.median(many):.0f} "
            f"| {np.median(many) / np.median(few):.1f} | {np.quantile(many, 0.9):.0f} "
            f"| {len(many)} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visitors", type=int, default=40)
    parser.add_argument("--seconds", type=float, default=45)
    parser.add_argument("--pause", type=float, default=4, help="mean seconds between two moves")
    options = parser.parse_args()
    with running_server() as url:
        sound = asyncio.run(lecture(url, options.visitors, options.seconds, options.pause))
    sys.exit(not sound)


if __name__ == "__main__":
    main()
