from django.apps import AppConfig


class UiConfig(AppConfig):
    name = "faultweb.ui"
