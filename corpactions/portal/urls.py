from django.urls import path

from corpactions.portal import firm, notices, positions

urlpatterns = [
    path("notices/", notices.NoticeList.as_view(), name="member-notices"),
    path("notices/<int:pk>/", notices.notice, name="member-notice"),
    path("notices/<int:pk>/<slug:format_name>/", notices.file, name="member-notice-file"),
    path("positions/", positions.positions, name="member-positions"),
    path("positions/book/", positions.book, name="member-book"),
    path("tokens/", firm.tokens, name="member-tokens"),
    path("tokens/<int:pk>/revoke/", firm.revoke, name="member-token-revoke"),
    path("subscriptions/", firm.subscriptions, name="member-subscriptions"),
    path("subscriptions/<int:pk>/end/", firm.end, name="member-subscription-end"),
    path("deliveries/", firm.DeliveryList.as_view(), name="member-deliveries"),
    path("deliveries/<int:pk>/replay/", firm.replay, name="member-delivery-replay"),
]
