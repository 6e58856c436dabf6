from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

from faultweb.accounts import views

app_name = "accounts"

urlpatterns = [
    path("sign-in/", LoginView.as_view(template_name="accounts/sign_in.html"), name="login"),
    path("sign-out/", LogoutView.as_view(next_page="accounts:login"), name="logout"),
    path("profile/", views.profile, name="profile"),
    path("profile/password/", views.password, name="password"),
    path("users/", views.users, name="users"),
    path("users/new/", views.edit_user, name="new_user"),
    path("users/<int:pk>/", views.edit_user, name="user"),
    path("tokens/", views.tokens, name="tokens"),
    path("tokens/<int:pk>/revoke/", views.revoke, name="revoke_token"),
    path("change-log/", views.changes, name="changes"),
]
