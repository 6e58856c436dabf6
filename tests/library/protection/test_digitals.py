import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from locator.protection import function_of

NAMES = {
    "trip": ["TRIP", "General Trip", "Relay TRIP", "PTRC1.Tr.general", "TPA1", "3PT", "Trip L1", "DISPARO"],
    "breaker": ["52A", "BKR 52B", "CB Open", "CB_Closed", "52ACL1", "QA1 Closed", "XCBR1.Pos.stVal"],
    "breaker_failure": ["BF TRIP", "50BF", "BKR FAIL 1 TRIP OP", "RBRF.OpEx.general"],
    "pickup": ["Z2G", "21 PKP", "Dist Start", "67N1", "Relay PICKUP"],
    "send": ["KEY", "Carrier Send"],
    "receive": ["PT", "Carrier Received"],
    "lockout": ["79LO", "AR Lockout"],
    None: [
        *("Trip Coil OK", "Trip Circuit Fail", "TCM", "Trip Blocked", "TRIPLED", "79 Ready", "VT Fail"),
        *("CARRIER OK", "QB1 Open", "VT MCB OFF", "BF Start", "CB Spring Charged", "STRIP", ""),
    ],
}


@pytest.mark.parametrize(
    ("name", "function"), [(name, key) for key, names in NAMES.items() for name in names]
)
def test_a_name_gives_the_function(name, function):
    assert function_of(name) == function


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.text(max_size=40))
def test_whatever_else_a_name_says_supervision_is_no_trip(words):
    assert function_of(f"Trip Coil {words}") is None
