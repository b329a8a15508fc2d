"""`/metrics`, for Prometheus. It does not exist until the operator sets a token."""

import hmac
import logging
from collections.abc import Callable

from django.conf import settings
from django.db import DatabaseError, InterfaceError
from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder

from corpactions.monitoring.metrics import Installation

logger = logging.getLogger(__name__)


def metrics_middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Answers Prometheus early, because it may ask by address: with no host name, and without TLS."""

    def middleware(request: HttpRequest) -> HttpResponse:
        asked = settings.METRICS_TOKEN and request.path in ("/metrics", "/metrics/")
        return _metrics(request) if asked else get_response(request)

    return middleware


@never_cache
@require_safe
def _metrics(request: HttpRequest) -> HttpResponse:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not hmac.compare_digest(token.strip().encode(), settings.METRICS_TOKEN.encode()):
        return HttpResponse(
            "This needs the metrics token.\n", "text/plain", 401, headers={"WWW-Authenticate": "Bearer"}
        )
    registry = CollectorRegistry()
    registry.register(Installation())
    encode, content_type = choose_encoder(request.headers.get("Accept", ""))
    try:
        return HttpResponse(encode(registry), content_type)
    except (DatabaseError, InterfaceError) as error:
        logger.warning("Could not read the metrics: %s", error)
        return HttpResponse("The database does not answer.\n", "text/plain", 503)
