from django.apps import AppConfig


class EventPageConfig(AppConfig):
    name = "faultweb.event_page"
