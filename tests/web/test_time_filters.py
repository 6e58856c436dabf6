from datetime import UTC, datetime

import pytest

from faultweb.api.filters import MomentField


@pytest.mark.parametrize("text", ["2021-03-04T05:06:07Z", "20210304T070607+0200", "2021-W09-4T05:06:07Z"])
def test_a_filter_takes_every_form_of_iso_8601(text):
    assert MomentField().clean(text) == datetime(2021, 3, 4, 5, 6, 7, tzinfo=UTC)
