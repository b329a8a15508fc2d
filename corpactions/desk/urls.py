from django.urls import include, path

from corpactions.desk.views import adjustments, events, follow_ups, home, jobs, notices, search, series

urlpatterns = [
    path("", home.home, name="home"),
    path("search/", search.search, name="search"),
    path("jobs/<int:pk>/", jobs.job, name="job"),
    path("events/", events.EventList.as_view(), name="events"),
    path("events/new/", events.new, name="event-new"),
    path("events/terms/", events.terms, name="event-terms"),
    path("events/preview/", events.preview, name="event-preview"),
    path("events/<int:pk>/", events.event, name="event"),
    path("events/<int:pk>/edit/", events.edit, name="event-edit"),
    path("events/<int:pk>/venues/", events.add_venues, name="event-venues"),
    path("adjustments/<int:pk>/", adjustments.adjustment, name="adjustment"),
    path("adjustments/<int:pk>/ratio/", adjustments.ratio, name="adjustment-ratio"),
    path("adjustments/<int:pk>/details/", adjustments.details, name="adjustment-details"),
    path("adjustments/<int:pk>/withdraw/", adjustments.withdraw, name="adjustment-withdraw"),
    path("adjustments/<int:pk>/equalise/", adjustments.equalise, name="adjustment-equalise"),
    path("adjustments/<int:pk>/draft/<slug:kind>/", notices.draft, name="notice-draft"),
    path("calculations/<int:pk>/", adjustments.LineList.as_view(), name="calculation"),
    path("notices/", notices.NoticeList.as_view(), name="notices"),
    path("notices/<int:pk>/", notices.notice, name="notice"),
    path("notices/<int:pk>/<slug:format_name>/", notices.file, name="notice-file"),
    path("follow-ups/", follow_ups.FollowUpList.as_view(), name="follow-ups"),
    path("follow-ups/<int:pk>/", follow_ups.follow_up, name="follow-up"),
    path("series/", series.SeriesList.as_view(), name="series"),
    path("series/<int:pk>/", series.series, name="series-detail"),
    path("imports/", include("corpactions.desk.importing.urls")),
    path("audit/", include("corpactions.desk.auditing.urls")),
    path("member/", include("corpactions.desk.portal.urls")),
]
