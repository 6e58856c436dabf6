from tests.web.event_page.conftest import manual_event  # noqa: F401
from tests.web.event_page.records.conftest import store  # noqa: F401
from tests.web.incidents.conftest import made  # noqa: F401
