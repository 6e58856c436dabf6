from django.urls import path

from faultweb.events.views import event_records, inbox, lists, phasors, reading, upload

app_name = "events"

urlpatterns = [
    path("events/", lists.events, name="list"),
    path("events/<int:pk>/records/", event_records.panel, name="records_panel"),
    path("events/<int:pk>/records/merge/", event_records.merge, name="merge"),
    path("events/<int:pk>/records/split/", event_records.split, name="split"),
    path("events/<int:pk>/records/withdraw/", event_records.withdraw, name="withdraw"),
    path("records/", lists.records, name="records"),
    path("records/<int:pk>/place/", inbox.place, name="place"),
    path("upload/", upload.upload, name="upload"),
    path("upload/outcome/", upload.outcome, name="upload_outcome"),
    path("upload/answers/", upload.answers, name="upload_answers"),
    path("phasors/", phasors.phasors, name="phasors"),
    path("relay-reading/", reading.reading, name="reading"),
    path("inbox/", inbox.inbox_page, name="inbox"),
    path("inbox/bulk/", inbox.act_on_many, name="inbox_bulk"),
    path("inbox/make-line/", inbox.make_line, name="make_line"),
    path("inbox/<int:pk>/", inbox.item_page, name="inbox_item"),
    path("inbox/<int:pk>/files/<slug:sha256>/", inbox.item_file, name="inbox_file"),
    path("inbox/<int:pk>/assign/", inbox.assign, name="assign"),
    path("inbox/<int:pk>/answer/", inbox.answer, name="answer"),
    path("inbox/<int:pk>/dismiss/", inbox.dismiss, name="dismiss"),
    path("inbox/<int:pk>/read-again/", inbox.read_again, name="read_again"),
]
