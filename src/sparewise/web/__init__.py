"""The web app and its JSON API."""

from sparewise.web.serving import serve

__all__ = ["serve"]
