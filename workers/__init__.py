"""Running jobs: the job store, Celery tasks, recovery and recorded metrics."""
