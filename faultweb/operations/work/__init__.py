"""Running queued jobs: inside the server, or on Celery."""
