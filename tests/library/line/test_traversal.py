import itertools
from collections import Counter

from locator.line.traversal import Traversal
from tests.library.methods.systems import S, make_line, section


def lengths_behind(line, crossed):
    def cross(leg, behind):
        crossed[leg.entry, leg.exit] += 1
        return behind + leg.section.length

    return Traversal(line, lambda leg, meeting: sum(meeting), cross)


def test_each_leg_is_given_all_that_lies_behind_it_and_is_crossed_once():
    parts = [("S", "A", 1), ("A", "B", 2), ("A", "C", 4), ("C", "D", 8), ("S", "E", 16)]
    line, crossed = make_line([S], [section(*part) for part in parts]), Counter()
    traversal = lengths_behind(line, crossed)
    behind = {leg.entry + leg.exit: traversal.entering(leg) for n in line.nodes for leg in line.legs_from(n)}
    assert behind == {
        "SA": 16,
        "AS": 14,
        "AB": 29,
        "BA": 0,
        "AC": 19,
        "CA": 8,
        "CD": 23,
        "DC": 0,
        "SE": 15,
        "ES": 0,
    }
    assert set(crossed.values()) == {1}


def test_the_deepest_line_allowed_does_not_overflow_the_stack():
    nodes = ["S", *map(str, range(500))]
    line = make_line([S], [section(a, b, 1) for a, b in itertools.pairwise(nodes)])
    assert lengths_behind(line, Counter()).arriving(line.path("S", "499")[-1]) == 500
