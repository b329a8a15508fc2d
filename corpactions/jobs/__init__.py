"""Work that is due, as rows. A Celery message only tells a worker to look now."""
