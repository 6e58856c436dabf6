from django.urls import URLPattern, path

from faultweb.dispatch.views import board, event, exports, lightning, line, notifications

app_name = "dispatch"


def _list_pages(folder: str, kind: notifications.EditedList) -> list[URLPattern]:
    base, given = f"notifications/{folder}", {"kind": kind}
    pages = [
        path(f"{base}/new/", notifications.edit, given, f"new_{kind.name}"),
        path(f"{base}/<int:pk>/", notifications.edit, given, kind.name),
        path(f"{base}/<int:pk>/remove/", notifications.remove, given, f"remove_{kind.name}"),
    ]
    if kind is not notifications.NETWORK:
        pages.append(path(f"{base}/<int:pk>/test/", notifications.send_test, given, f"test_{kind.name}"))
    return pages


urlpatterns = [
    path("", board.board, name="board"),
    path("board/rows/", board.rows, name="board_rows"),
    path("board/step/", board.step, name="board_step"),
    path("events/<int:pk>/desk/", event.panel, name="event_panel"),
    path("events/<int:pk>/desk/workflow/", event.workflow, name="workflow"),
    path("events/<int:pk>/desk/notes/", event.note, name="note"),
    path("events/<int:pk>/desk/finding/", event.finding, name="finding"),
    path("events/<int:pk>/desk/finding/remove/", event.remove_finding, name="remove_finding"),
    path("events/<int:pk>/desk/history/", event.history, name="event_history"),
    path("events/<int:pk>/patrol-sheet/", event.patrol_sheet, name="patrol_sheet"),
    path("exports/events.<slug:kind>", exports.download, name="event_export"),
    path("exports/outages.<slug:kind>", exports.download, {"sheet": "outages"}, "outage_export"),
    path("exports/operations.<slug:kind>", exports.download, {"sheet": "operations"}, "operation_export"),
    path("reports/", exports.reports, name="reports"),
    path("lines/<int:pk>/scorecard/", line.panel, name="line_panel"),
    path("lightning/", lightning.files, name="lightning"),
    path("lightning/<int:pk>/", lightning.file, name="strike_file"),
    path("lightning/<int:pk>/remove/", lightning.remove, name="remove_strike_file"),
    path("notifications/", notifications.overview, name="subscriptions"),
    *_list_pages("mail", notifications.MAIL),
    *_list_pages("webhooks", notifications.WEBHOOK),
    *_list_pages("networks", notifications.NETWORK),
    path("notifications/log/", notifications.deliveries, name="deliveries"),
    path("notifications/log/<int:pk>/retry/", notifications.retry, name="retry_delivery"),
]
