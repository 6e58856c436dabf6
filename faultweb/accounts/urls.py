from django.urls import path

from faultweb.accounts import views
from faultweb.accounts.single_sign_on import views as signing

app_name = "accounts"

urlpatterns = [
    path("sign-in/", signing.SignIn.as_view(), name="login"),
    path("sign-in/company/", signing.start, name="company_sign_in"),
    path("sign-in/company/return/", signing.finish, name="company_return"),
    path("sign-out/", signing.SignOut.as_view(), name="logout"),
    path("profile/", views.profile, name="profile"),
    path("profile/password/", views.password, name="password"),
    path("profile/company/", signing.join, name="join_company"),
    path("users/", views.users, name="users"),
    path("users/new/", views.edit_user, name="new_user"),
    path("users/<int:pk>/", views.edit_user, name="user"),
    path("tokens/", views.tokens, name="tokens"),
    path("tokens/<int:pk>/revoke/", views.revoke, name="revoke_token"),
    path("change-log/", views.changes, name="changes"),
]
