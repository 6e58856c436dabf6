from django.urls import path
from rest_framework.routers import SimpleRouter

from faultweb.accounts import api

router = SimpleRouter()
router.register("users", api.UserViewSet)
router.register("tokens", api.TokenViewSet)
router.register("change-log", api.ChangeLogViewSet, basename="change-log")

urlpatterns = [path("profile/", api.ProfileView.as_view(), name="profile"), *router.urls]
