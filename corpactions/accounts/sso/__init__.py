"""Single sign-on for staff: OpenID Connect's code flow, by mozilla-django-oidc."""
