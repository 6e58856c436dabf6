from django.apps import AppConfig


class NetworkConfig(AppConfig):
    name = "faultweb.network"
