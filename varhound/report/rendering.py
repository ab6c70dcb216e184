"""The templates of the page and the picture. Every value is escaped, and a missing one is an error."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from varhound.report import words

ENVIRONMENT = Environment(
    loader=PackageLoader("varhound.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
ENVIRONMENT.filters.update(number=words.number, counted=words.counted)
ENVIRONMENT.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


def render(template: str, **values: Any) -> str:
    return ENVIRONMENT.get_template(template).render(values)
