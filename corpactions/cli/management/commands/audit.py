import re
import sys
from typing import Any

from django.core.management import BaseCommand, CommandParser

from corpactions.audit.fingerprints import note_missing
from corpactions.audit.operations import KEY_REPLACED, operation
from corpactions.audit.schema import is_migrated
from corpactions.audit.verification import exported_head, verify
from corpactions.cli.progress import progress
from corpactions.errors import Refused


class Command(BaseCommand):
    help = (
        "`verify` checks the audit trail, and exits 1 if anything differs. `head` prints what to keep elsewhere."
        " `replace-key` goes on with the present audit key, when the old one is lost for good."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("action", choices=["verify", "head", "replace-key"])
        parser.add_argument("--head", help="an exported head, which the trail must still contain")

    def handle(self, *, action: str, head: str | None, **options: Any) -> None:
        # An empty one comes from a missing file, and must not pass for a check that was made.
        if head is not None and not re.fullmatch(r"[0-9]{1,18}:[0-9a-f]{64}", head):
            raise Refused("--head takes the line that `corpactions audit head` printed")
        current = exported_head()  # also fails plainly where there is no installation
        if action == "head":
            self.stdout.write(current)
            return
        if not is_migrated():  # its missing tables would be reported as tampering
            raise Refused("the database is of an earlier version. Run `corpactions setup` first.")
        if action == "replace-key":
            with operation(KEY_REPLACED, reason="Went on with another audit key"):
                note_missing()
            self.stdout.write("From now on the trail is signed with this key.")
            return
        with progress() as report:
            verification = verify(earlier_head=head or "", report=report)
        for finding in verification.findings:
            self.stdout.write(finding)
        if verification.findings:
            sys.exit(f"The audit trail does not verify. Findings: {len(verification.findings):,}")
        self.stdout.write(f"The audit trail verifies. Its head is {verification.head}")
