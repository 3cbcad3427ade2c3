"""Fills in the templates."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from slpc.backend.blocks import BAND, MOST_VECTORS, BlockTable
from slpc.backend.ctext import used_names
from slpc.backend.series import MARGIN, SeriesTable
from slpc.backend.slot_table import SlotTable
from slpc.backend.tape import Loop, Tape

if TYPE_CHECKING:
    import jinja2

_PACKAGE = Path(__file__).parent.parent
_FOLDERS = (_PACKAGE / "templates", _PACKAGE.parent / "templates")
"""Where the templates are in a wheel, and in a checkout."""


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


def template_module(template: str, **values: Any) -> Any:
    """Return an object whose `str` is the template's text, and whose attributes are the variables that it sets."""
    return _environment().get_template(template).make_module(values)


@cache
def _environment() -> "jinja2.Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(next(filter(Path.is_dir, _FOLDERS))),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.globals.update(
        used_names=used_names,
        Tape=Tape,
        Loop=Loop,
        BlockTable=BlockTable,
        SlotTable=SlotTable,
        SeriesTable=SeriesTable,
        MARGIN=MARGIN,
        BAND=BAND,
        MOST_VECTORS=MOST_VECTORS,
    )
    return environment
