"""Tags and filters that every page may use."""

from datetime import timedelta
from decimal import Decimal
from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

from corpactions.accounts.models import User
from corpactions.engine.rounding import as_amount, plain
from corpactions.notices.waiting import waiting_for

register = template.Library()


@register.filter
def figure(value: Decimal | int | None) -> str:
    """Exactly the stored digits, and nothing for a figure that is not known."""
    return "" if value is None else plain(value) if isinstance(value, Decimal) else str(value)


@register.filter
def amount(value: Decimal, currency: str) -> str:
    return plain(as_amount(value, currency))


@register.filter
def after_close(time: timedelta) -> str:
    """Such as "1 h 05 min", or "12 min before"."""
    minutes = int(abs(time).total_seconds() // 60)
    hours, days = minutes // 60, minutes // (24 * 60)
    words = f"{days:,} days" if days > 1 else f"{hours} h {minutes % 60:02} min" if hours else f"{minutes} min"
    return f"{words} before" if time < timedelta() else words


@register.simple_tag
def badge(state: str, label: str = "") -> SafeString:
    return format_html('<span class="badge {}">{}</span>', state, label or state.replace("_", " ").capitalize())


@register.simple_tag(takes_context=True)
def nav_link(context: dict[str, Any], name: str, label: str) -> SafeString:
    url, path = reverse(name), context["request"].path
    current = path == url if url == "/" else path.startswith(url)
    return format_html('<a href="{}"{}>{}</a>', url, SafeString(' aria-current="page"' if current else ""), label)


@register.simple_tag
def waiting_count(user: User) -> int:
    return len(waiting_for(user))


@register.simple_tag(takes_context=True)
def sort_heading(context: dict[str, Any], key: str, label: str, css: str = "") -> SafeString:
    """A column heading of a `ListPage`. It sorts by its column, and a second click reverses."""
    query, sort = context["request"].GET.copy(), context["view"].sort
    query["sort"] = f"-{key}" if sort == key else key
    query.pop("page", None)
    direction = {key: "ascending", f"-{key}": "descending"}.get(sort)
    marked = format_html(' aria-sort="{}"', direction) if direction else ""
    return format_html('<th scope="col" class="{}"{}><a href="?{}">{}</a></th>', css, marked, query.urlencode(), label)


@register.filter
def replaced_as(kind: str) -> str:
    """What has become of a notice that one of this kind replaces."""
    return {"rescission": "Rescinded", "cancellation": "Cancelled"}.get(kind, "Replaced")
