"""HTML from a template, with users' text kept as text."""

from pathlib import Path

import jinja2


def template(name: str) -> jinja2.Template:
    """`name` is a path within the cosim package."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parents[1]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(name)
