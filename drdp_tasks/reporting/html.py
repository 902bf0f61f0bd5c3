"""Blocks as a web page: a file that needs nothing else, or a page of the dashboard."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader
from markupsafe import Markup

from drdp_tasks.files import replacing
from drdp_tasks.reporting.blocks import Block, Report, Widget, cells

FOLDER = Path(__file__).with_name("assets")
TEMPLATES = Environment(loader=FileSystemLoader(FOLDER), autoescape=True, trim_blocks=True)


def assets() -> dict[str, Path]:
    plotly = Path(str(getattr(find_spec("plotly"), "origin", ""))).with_name("package_data")
    return {
        "page.css": FOLDER / "page.css",
        "plotly.js": plotly / "plotly.min.js",
        "page.js": FOLDER / "page.js",
    }


def render(title: str, blocks: list[Block], **more: Any) -> str:
    def draw(widget: Widget) -> Markup:
        template = TEMPLATES.get_template(f"widgets/{widget.template}.html")
        return Markup(template.render(more | widget.values))

    page = TEMPLATES.get_template("page.html")
    return page.render(title=title, blocks=blocks, cells=cells, draw=draw, **more)


def write_report(report: Report, path: Path) -> None:
    inline = {name: file.read_text("utf-8") for name, file in assets().items()}
    with replacing(path) as draft:
        draft.write_text(render(report.title, report.blocks, inline=inline), "utf-8")
