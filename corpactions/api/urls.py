from csp.decorators import csp_update
from django.urls import path, re_path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from corpactions.api.impact import BookImpact
from corpactions.api.problems import not_found
from corpactions.api.views import listings, notices

app_name = "api"

router = SimpleRouter()
router.register("notices", notices.Notices, "notice")
router.register("feed", notices.Feed, "feed")
router.register("pending-events", notices.PendingEvents, "pending-event")
router.register("companies", listings.Companies, "company")
router.register("contracts", listings.Contracts, "contract")
router.register("series", listings.SeriesList, "series")
router.register("non-standard-sizes", listings.NonStandardSizes, "non-standard-size")

# Swagger UI styles its elements inline, and draws its icons from data.
_swagger_policy = csp_update({"style-src": ["'self'", "'unsafe-inline'"], "img-src": ["'self'", "data:"]})

urlpatterns = [
    *router.urls,
    path("book-impact/", BookImpact.as_view(), name="book-impact"),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", _swagger_policy(SpectacularSwaggerSplitView.as_view(url_name="api:schema")), name="docs"),
    re_path("", not_found),
]
