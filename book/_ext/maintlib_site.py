"""Adjustments to the built site that no setting offers."""

import re
from typing import Any

from myst_nb.core.render import MimeData, NbElementRenderer
from sphinx.application import Sphinx

_render_image = NbElementRenderer.render_image
_render_html = NbElementRenderer.render_text_html


def render_image_with_alt(renderer: NbElementRenderer, data: MimeData) -> Any:
    """Pass on the alt text of `maintlib.notebook.show`; MyST-NB reads only an output's size."""
    images = _render_image(renderer, data)
    if alt := data.output_metadata.get(data.mime_type, {}).get("alt"):
        images[0]["alt"] = alt
    return images


def render_html_with_prose(renderer: NbElementRenderer, data: MimeData) -> Any:
    """Mark table cells that hold sentences, which the style sheet aligns left."""
    data.content = re.sub(r"<td>(?=[^<]{25})", '<td class="prose">', data.string)
    return _render_html(renderer, data)


def drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Remove Thebe, which the book does not use and whose script throws on every page."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes}".lower()
    ]


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the adjustments."""
    NbElementRenderer.render_image = render_image_with_alt
    NbElementRenderer.render_text_html = render_html_with_prose
    app.connect("html-page-context", drop_thebe, priority=900)
    return {"parallel_read_safe": True}
