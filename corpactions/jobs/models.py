from django.conf import settings
from django.db import models
from django.utils import timezone


class AlreadyDone(Exception):
    """Another run of the job finished first, so this one's transaction must be rolled back."""


class Job(models.Model):
    """Bookkeeping, with no history: what a job achieves has its own audit entry."""

    bookkeeping = True

    class State(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    UNFINISHED = (State.WAITING, State.RUNNING)

    task = models.CharField(max_length=200)
    subject_id = models.BigIntegerField()
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    request_id = models.CharField(max_length=64, blank=True)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    attempts = models.PositiveSmallIntegerField(default=0)
    percent = models.PositiveSmallIntegerField(default=0)
    message = models.TextField(blank=True, help_text="The step under way, or why the job failed.")
    created_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(default=timezone.now, help_text="While it runs, the end of the worker's lease.")
    swept_at = models.DateTimeField(
        null=True, help_text="When a sweep last sent it, if no worker has claimed it since."
    )

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(fields=["state", "due_at"]), models.Index(fields=["task", "subject_id"])]

    def __str__(self) -> str:
        return f"job {self.pk} ({self.task.rpartition('.')[2]} {self.subject_id})"

    @property
    def unfinished(self) -> bool:
        return self.state in self.UNFINISHED

    def report(self, percent: int, message: str) -> None:
        """Show progress. Others see it only if it is called outside a transaction."""
        Job.objects.filter(pk=self.pk, state=self.State.RUNNING).update(percent=percent, message=message)

    def finish(self) -> None:
        """Call it in the transaction that stores the job's result, and the result is stored once."""
        open_job = Job.objects.filter(pk=self.pk).exclude(state=self.State.DONE)
        if not open_job.update(state=self.State.DONE, percent=100, message=""):
            raise AlreadyDone


class Heartbeat(models.Model):
    """One row: when the sweep last ran, which takes the scheduler, the broker and a worker together."""

    bookkeeping = True

    at = models.DateTimeField()

    def __str__(self) -> str:
        return f"heartbeat at {self.at}"
