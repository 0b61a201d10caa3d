"""The papers' own evaluators, each under its paper's assumptions."""
