"""Signing in through the company's OpenID Connect provider."""

# The key in a session of when it must be signed in again, in seconds since 1970.
ENDS_AT = "sso_ends_at"
