"""Roles in the REST API."""

from typing import TYPE_CHECKING

from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from faultweb.accounts.roles import Role, refusal

if TYPE_CHECKING:  # DRF imports this module while it defines APIView.
    from rest_framework.views import APIView


class RolePermission(BasePermission):
    """Reads need the view's `read_role` (viewer), and writes its `write_role` (engineer)."""

    def has_permission(self, request: Request, view: "APIView") -> bool:
        if request.method in SAFE_METHODS:
            role = getattr(view, "read_role", Role.VIEWER)
        else:
            role = getattr(view, "write_role", Role.ENGINEER)
        self.message = refusal(role)
        return request.user.is_authenticated and request.user.has_role(role)
