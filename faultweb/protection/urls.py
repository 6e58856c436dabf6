from django.urls import path

from faultweb.protection import views

app_name = "protection"

urlpatterns = [
    path("protection/", views.verdicts, name="verdicts"),
    path("protection/verdicts/<int:pk>/", views.verdict, name="verdict"),
    path("protection/verdicts/<int:pk>/review/", views.review_verdict, name="review"),
    path("protection/verdicts/<int:pk>/digitals/", views.choose_digitals, name="digitals"),
    path("protection/incidents/<int:pk>/", views.incident_panel, name="incident_panel"),
    path("protection/limits/", views.limits, name="limits"),
    path("protection/limits/new/", views.edit_limits, name="new_limits"),
    path("protection/limits/<int:pk>/", views.edit_limits, name="edit_limits"),
    path("protection/zones/<int:pk>/", views.zones, name="zones"),
]
