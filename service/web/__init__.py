"""The page at `/`: static files that talk to the API like any other client."""

from service.web.page import blueprint

__all__ = ["blueprint"]
