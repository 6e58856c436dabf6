"""A line's priors, from its past. These are the parts of `locator.learn`, for those who store them."""

from locator.learning.estimates import Constant, Instrument, Reach
from locator.learning.learnt import Change, Learnt, Verdict
from locator.learning.lesson import VERSION, Lesson, PastEvent, Travel, line_key
from locator.learning.pooling import FreshStart, pool_lessons

__all__ = [
    "VERSION",
    "Change",
    "Constant",
    "FreshStart",
    "Instrument",
    "Learnt",
    "Lesson",
    "PastEvent",
    "Reach",
    "Travel",
    "Verdict",
    "line_key",
    "pool_lessons",
]
