"""The API, and deliveries to members."""

import environ

_env = environ.Env()

API_RATE = _env.str("CORPACTIONS_API_RATE", default="1200/minute")
WEBHOOK_NETWORKS = _env.list("CORPACTIONS_WEBHOOK_NETWORKS", default=[])

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["corpactions.api.access.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_THROTTLE_CLASSES": ["corpactions.api.access.Throttle"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_SCHEMA_CLASS": "corpactions.api.problems.SchemaWithProblems",
    "EXCEPTION_HANDLER": "corpactions.api.problems.problem_response",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "corpactions",
    "DESCRIPTION": (
        "Issued corporate action notices, and the contracts and series that they adjust. Decimals are strings."
    ),
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None},
    "ENUM_NAME_OVERRIDES": {
        "NoticeKind": "corpactions.notices.models.Notice.Kind",
        "ContractKind": "corpactions.reference.models.Contract.Kind",
    },
}
