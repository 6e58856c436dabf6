from django.apps import AppConfig


class BenchConfig(AppConfig):
    name = "faultweb.bench"
