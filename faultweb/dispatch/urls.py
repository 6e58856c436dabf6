from django.urls import path

from faultweb.dispatch.views import board, event, line

app_name = "dispatch"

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
    path("lines/<int:pk>/scorecard/", line.panel, name="line_panel"),
]
