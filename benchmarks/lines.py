"""How the imports of lines and towers grow with their size. Run: python -m benchmarks.lines"""

import math
import random
import time
from collections.abc import Callable
from functools import partial

from locator.line import Line
from locator.line.directions import directions
from locator.line.routes import read_route
from locator.line.sheets import read_lines

SPAN_KM = 0.35
KM_A_DEGREE = 111.3
HEADER = "name,kv,hz,from,to,length (km),r1 (ohm/km),x1,r0,x0\n"


def line_sheet(count: int) -> bytes:
    return (HEADER + "".join(f"L{n},132,50,A{n},B{n},42,0.05,0.4,0.25,1.2\n" for n in range(count))).encode()


def line_for(towers: int) -> Line:
    row = f"L,132,50,A,B,{1.02 * SPAN_KM * towers},0.05,0.4,0.25,1.2"
    return read_lines((HEADER + row).encode()).lines[0].line


def tower_sheet(count: int) -> bytes:
    """A winding route as coordinates alone, in no order: the most work that a file can ask for."""
    rows, north, east = [], 0.0, 0.0
    for number in range(count):
        rows.append(f"{number},{north / KM_A_DEGREE:.7f},{east / KM_A_DEGREE:.7f}\n")
        bearing = 0.6 * math.sin(number / 15)
        north, east = north + SPAN_KM * math.sin(bearing), east + SPAN_KM * math.cos(bearing)
    random.Random(1).shuffle(rows)
    return ("tower,latitude,longitude\n" + "".join(rows)).encode()


def where_to_go(towers: int) -> Callable[[], object]:
    line = read_route(tower_sheet(towers), line_for(towers)).line
    return partial(directions, line, {"section": ["A", "B"], "distance": 50, "low": 48, "high": 52})


def best_seconds(call: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    jobs: dict[str, Callable[[int], Callable[[], object]]] = {
        "read a sheet of lines": lambda count: partial(read_lines, line_sheet(count)),
        "place shuffled towers": lambda count: partial(read_route, tower_sheet(count), line_for(count)),
        "answer to towers": where_to_go,
    }
    print(f"{'processor time for':24}{'300':>10}{'3,000':>10}{'ratio':>8}")
    for name, job in jobs.items():
        small, large = (best_seconds(job(count)) for count in (300, 3000))
        print(f"{name:24}{small * 1000:7.1f} ms{large * 1000:7.1f} ms{large / small:8.1f}")


if __name__ == "__main__":
    main()
