def pytest_sessionstart(session):
    """Compiles the main kernels once, before pytest-xdist's processes would each do so."""
    if getattr(session.config.option, "numprocesses", None) and not hasattr(session.config, "workerinput"):
        import sparewise

        parts, demand = [{"part": "a", "price": 1, "lead_time_days": 9}], [{"part": "a", "orders_per_year": 1}]
        for method in ("best", "greedy"):
            sparewise.plan(sparewise.Case(parts=parts, demand=demand), method=method)
