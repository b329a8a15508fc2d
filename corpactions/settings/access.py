"""Signing in, sessions, and what a browser may load."""

from datetime import timedelta

from corpactions import environment

AUTH_USER_MODEL = "accounts.User"
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
    "corpactions.accounts.sso.backend.Backend",
]

_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.NumericPasswordValidator"},
]

SESSION_COOKIE_AGE = environment.count("CORPACTIONS_SESSION_HOURS", default=10) * 3600

# By name and address together, so that one person behind a proxy or an office router locks out nobody else.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_TEMPLATE = "registration/locked_out.html"
AXES_DISABLE_ACCESS_LOG = True  # the audit log has sign-ins
AXES_USERNAME_CALLABLE = "corpactions.accounts.lockouts.name_to_keep"
AXES_SENSITIVE_PARAMETERS = ["username", "ip_address", "old_password", "new_password1", "new_password2"]
AXES_CLIENT_IP_CALLABLE = "corpactions.accounts.addresses.address_of"
AXES_ENABLE_ADMIN = AXES_VERBOSE = False

TRUSTED_PROXIES = environment.networks("CORPACTIONS_TRUSTED_PROXIES")

REQUIRE_SECOND_FACTOR = environment.flag("CORPACTIONS_REQUIRE_2FA", default=False)
OTP_TOTP_ISSUER = "corpactions"

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        **{name: ["'none'"] for name in ("default-src", "base-uri", "frame-ancestors")},
        **{
            name: ["'self'"]
            for name in ("script-src", "style-src", "img-src", "font-src", "connect-src", "form-action")
        },
    }
}
