"""What `audit verify` checks about notices."""

from collections.abc import Iterator

from corpactions.adjustments.calculation.reversal import misreversed
from corpactions.adjustments.calculation.run import differing_lines, run_again
from corpactions.adjustments.models import Calculation
from corpactions.audit.chain import digest_of
from corpactions.audit.shares import EVERYTHING, Share
from corpactions.audit.verification import rolling_check
from corpactions.errors import Refused
from corpactions.notices.models import Notice


@rolling_check
def issued_content(share: Share = EVERYTHING) -> Iterator[str]:
    for number, content, digest in (
        share.of(Notice.objects.issued()).values_list("number", "content", "content_digest").iterator()
    ):
        if digest_of(content) != digest:
            yield f"The content of notice {number} is not what was approved."


@rolling_check
def issued_calculations(share: Share = EVERYTHING) -> Iterator[str]:
    issued = share.of(Notice.objects.issued()).exclude(calculation=None).order_by("-pk")
    for pk, number in dict(issued.values_list("calculation", "number")).items():
        name = f"Calculation {pk}, of notice {number},"
        try:
            calculation = Calculation.objects.get(pk=pk)
            if calculation.purpose == Calculation.Purpose.RESCISSION:
                if wrong := misreversed(calculation):
                    yield f"{name} does not reverse the run that it rescinds, for {', '.join(wrong[:5])}."
                continue
            result = run_again(calculation)
            differing = differing_lines(calculation, result)
        except (Refused, ArithmeticError, LookupError, TypeError, ValueError) as error:
            yield f"{name} cannot be run again: {error!r}"
            continue
        if result.ratio != calculation.ratio:
            yield f"{name} has the ratio {calculation.ratio}, but gives {result.ratio} when run again."
        if differing:
            yield (
                f"{name} gives other figures when run again, for {len(differing):,} series: {', '.join(differing[:5])}."
            )
