from django.urls import path

from faultweb.learning import api

urlpatterns = [
    path("learning/", api.FleetView.as_view(), name="learning-concerns"),
    path("lines/<int:pk>/learning/", api.LineLearningView.as_view(), name="line-learning"),
    path("analyses/<int:pk>/learnt/", api.LearntView.as_view(), name="analysis-learnt"),
]
