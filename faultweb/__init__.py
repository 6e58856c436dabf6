"""The Faultweb application: pages, REST API and workers around the `locator` library."""

__version__ = "1.1.0"
