"""Plans a file of closed days and extra sessions. A whole year's list confirms that year."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date

from corpactions.engine.errors import some_of
from corpactions.engine.expiries import is_weekday
from corpactions.engine.phrases import long_date
from corpactions.errors import Refused
from corpactions.reference.calendars.changes import CalendarChange, changing_calendar
from corpactions.reference.importing.plans import Findings
from corpactions.reference.matching import NoMatch
from corpactions.reference.models import Calendar, ClosedDay, ExtraSession
from corpactions.tabular import AmbiguityError, ReadOptions
from corpactions.tabular.holidays import HolidayList, ListedDay
from corpactions.tabular.typed import day_in_words

_LONGEST_NAME = 100


@dataclass
class CalendarPlan(Findings):
    calendar: Calendar
    year: int | None = None  # of which the file is the whole list
    exceptions: dict[date, bool] = field(default_factory=dict)  # the calendar's, once the file is applied
    names: dict[date, str] = field(default_factory=dict)

    @property
    def last_day(self) -> date:
        return max(self.calendar.last_day, date(self.year, 12, 31)) if self.year else self.calendar.last_day

    def write(self) -> None:
        calendar, before = self.calendar, self.calendar.exceptions
        with changing_calendar(calendar.pk):
            for model, trades in ((ClosedDay, False), (ExtraSession, True)):
                had = {day for day, is_open in before.items() if is_open == trades}
                has = {day for day, is_open in self.exceptions.items() if is_open == trades}
                model.objects.filter(calendar=calendar, day__in=had - has).delete()
                for day in sorted(has - had):
                    model.objects.create(calendar=calendar, day=day, name=self.names[day])
            if self.last_day != calendar.last_day:
                calendar.last_day = self.last_day
                calendar.save()


def plan_calendar(calendar: Calendar, listed: HolidayList, options: ReadOptions) -> CalendarPlan:
    """Raises `AmbiguityError` where only the user can tell which year the file confirms, or whether it does."""
    plan = CalendarPlan(
        calendar, exceptions=dict(calendar.exceptions), problems=[*listed.problems], notes=[*listed.notes]
    )
    days = _checked(plan, _of_year(plan, listed.days, int(options.year)) if options.year else listed.days)
    if plan.problems:
        return plan
    plan.year = _whole_year(calendar, days, options)
    after = calendar.in_memory(last_day=plan.last_day, exceptions=plan.exceptions)
    for one in days:
        _take(plan, one, after)
    if plan.year:
        _confirm(plan, plan.year, days)
    elif provisional := sorted({str(one.day.year) for one in days if calendar.is_provisional(one.day)}):
        plan.notes.append(f"The {calendar} calendar stays provisional for {some_of(provisional)}.")
    if weekends := [str(one.day) for one in days if not is_weekday(one.day) and one.day not in plan.exceptions]:
        plan.notes.append(
            f"Saturdays and Sundays are closed anyway: {some_of(weekends)}. An extra session needs the status open."
        )
    consequences = CalendarChange(calendar.in_memory(), after).consequences()
    plan.moves = [one for one in consequences if one.moves]
    plan.warnings += [str(one) for one in consequences if not one.moves]
    plan.rests_on((calendar.last_day, plan.last_day, [str(one) for one in consequences]))
    return plan


def _of_year(plan: CalendarPlan, listed: list[ListedDay], year: int) -> list[ListedDay]:
    if others := [str(one.day) for one in listed if one.day.year != year]:
        plan.notes.append(f"Days set aside as not in {year}: {len(others):,} ({some_of(others)}).")
    if len(others) == len(listed) and not plan.problems:
        raise Refused(f"The file has no day in {year}.")
    return [one for one in listed if one.day.year == year]


def _checked(plan: CalendarPlan, listed: list[ListedDay]) -> list[ListedDay]:
    """Each day once, in order. Two holidays may well fall on one day."""
    by_day: dict[date, ListedDay] = {}
    for one in listed:
        with plan.row(one.row):
            if not plan.calendar.covers(one.day):
                raise NoMatch("date", f"The {plan.calendar} calendar starts only on {plan.calendar.first_day}.")
            first = by_day.setdefault(one.day, one)
            if first.trades != one.trades:
                raise NoMatch("status", f"{one.day} is {_status(one.trades)} here, but not in row {first.row}.")
    return [by_day[day] for day in sorted(by_day)]


def _whole_year(calendar: Calendar, days: list[ListedDay], options: ReadOptions) -> int | None:
    """The year whose closed days the file gives in full. None if it only adds to what the calendar has."""
    years = sorted({one.day.year for one in days if is_weekday(one.day) and not one.trades})
    if options.covers == "days" or not (years or options.covers):
        return None
    if not years:
        raise Refused("The file has no closed weekday, so it cannot be a whole year's list.")
    if len(years) > 1:
        raise AmbiguityError(
            f"The file has closed days of {some_of([str(year) for year in years])}. Choose the year to take from it.",
            option="year",
            choices={str(year): f"The days of {year}" for year in years},
        )
    year = years[0]
    if options.covers is None and (lacking := _closed_but_not_listed(calendar, year, days)):
        raise AmbiguityError(
            f"The {calendar} calendar has closed days in {year} that the file lacks:"
            f" {some_of([str(day) for day in lacking])}. Does the file cover the whole year, so that they become"
            " trading days, or only the days that it lists?",
            option="covers",
            choices={"year": f"The whole of {year}", "days": "Only the days that it lists"},
        )
    if calendar.is_provisional(date(year - 1, 12, 31)):
        raise Refused(
            f"The {calendar} calendar is confirmed only until {calendar.last_day}, so {year} cannot be confirmed yet."
            " Import the years in their order."
        )
    return year


def _closed_but_not_listed(calendar: Calendar, year: int, days: Collection[ListedDay]) -> list[date]:
    closed = {day for day, trades in calendar.exceptions.items() if day.year == year and is_weekday(day) and not trades}
    return sorted(closed - {one.day for one in days})


def _take(plan: CalendarPlan, one: ListedDay, after: Calendar) -> None:
    """`after` shares the plan's exceptions. A day is stored only where the week and the fixed holidays do not tell."""
    day, stored = one.day, plan.calendar.exceptions.get(one.day)
    # A holiday list names the festivals that fall on a weekend too, which does not call off a session on one.
    if stored != one.trades and (one.has_status or is_weekday(day)):
        plan.exceptions.pop(day, None)
        if after.is_open(day) != one.trades or (is_weekday(day) and not one.trades):
            plan.exceptions[day], plan.names[day] = one.trades, one.name[:_LONGEST_NAME]
    details = []
    if (now := plan.exceptions.get(day)) != stored:
        details = ["extra session" if now else _status(after.is_open(day)), *filter(None, [one.name])]
    plan.count(one.row, day_in_words(day), new=bool(details) and stored is None, details=details)


def _confirm(plan: CalendarPlan, year: int, days: list[ListedDay]) -> None:
    calendar = plan.calendar
    for day in _closed_but_not_listed(calendar, year, days):
        del plan.exceptions[day]
        plan.count(None, day_in_words(day), new=False, details=["open, as the file lacks it"])
    if plan.last_day > calendar.last_day:
        plan.notes.append(f"The file confirms the {calendar} calendar until {long_date(plan.last_day)}.")
    plan.warnings += _signs_of_a_part(plan, year, days)


def _signs_of_a_part(plan: CalendarPlan, year: int, days: list[ListedDay]) -> Iterator[str]:
    """What suggests that the file is not the year's whole list after all."""
    calendar, named = plan.calendar, {one.day for one in days}
    expected = [day for day in calendar.fixed_days() if day.year == year and is_weekday(day)]
    if lacking := [long_date(day) for day in expected if day not in named and day not in plan.exceptions]:
        yield f"The file lacks fixed holidays, which become trading days: {some_of(lacking, most=12)}."
    now, earlier = (
        sum(day.year == counted and not trades for day, trades in plan.exceptions.items())
        for counted in (year, year - 1)
    )
    if 2 * now < earlier:
        yield f"Closed days in {year}: {now}, against {earlier} in {year - 1}. Is the file the whole year's list?"


def _status(trades: bool) -> str:
    return "open" if trades else "closed"
