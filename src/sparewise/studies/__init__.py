"""Questions that take several plans."""

__all__: list[str] = []
