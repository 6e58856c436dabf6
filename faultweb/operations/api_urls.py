from django.urls import path

from faultweb.operations.views import ReferenceView, SchemaView

urlpatterns = [
    path("schema/", SchemaView.as_view(), name="api-schema"),
    path("docs/", ReferenceView.as_view(), name="api-docs"),
]
