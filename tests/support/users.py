"""Signed-in clients. Each has its user as `.user`."""

import pytest
from django.test import Client
from rest_framework.test import APIClient


@pytest.fixture
def user_as(db, django_user_model):
    def user(role):
        return django_user_model.objects.get_or_create(username=str(role), defaults={"role": role})[0]

    return user


@pytest.fixture
def client_as(user_as):
    def signed_in(role):
        client = Client()
        client.user = user_as(role)
        client.force_login(client.user, backend="django.contrib.auth.backends.ModelBackend")
        return client

    return signed_in


@pytest.fixture
def api_as(user_as):
    def authenticated(role):
        client = APIClient()
        client.user = user_as(role)
        client.force_authenticate(client.user)
        return client

    return authenticated
