"""Running studies in the background. SQL holds their state, and Celery only carries ids."""
