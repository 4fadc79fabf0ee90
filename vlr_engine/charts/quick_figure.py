"""A plotly figure that is several times quicker to lay out, and otherwise the same.

Plotly walks its tree of objects many times for each property that is set, which was most of a
page's redraw. Here a value meets plotly's own validator once and goes straight into the layout.
Whatever is out of the ordinary, errors included, takes plotly's way.
"""

from collections.abc import Iterable, Iterator
from copy import deepcopy
from string import digits
from typing import Any, Self

import plotly.graph_objects as go
from plotly.validator_cache import ValidatorCache

Setting = tuple[tuple[str, ...], Any]

_NAMES_WITH_UNDERSCORE = ("paper_bgcolor", "plot_bgcolor")
_GROUPS = ("CompoundValidator", "TitleValidator")
_OBJECTS = ("CompoundArrayValidator", "BaseTemplateValidator")


class QuickFigure(go.Figure):
    @classmethod
    def like(cls, empty: go.Figure) -> Self:
        """A figure with the layout and the grid of subplots of `empty`."""
        figure = cls(layout={"template": {"layout": {}}})
        figure._grid_ref, figure._grid_str = empty._grid_ref, empty._grid_str
        figure._declare_subplots(empty._layout)
        figure._layout.update(deepcopy(empty._layout))
        return figure

    def update_layout(self, dict1: Any = None, overwrite: bool = False, **changes: Any) -> Self:
        if dict1 is not None or overwrite or not self._apply(changes):
            super().update_layout(dict1, overwrite, **changes)
        return self

    def update_xaxes(self, *patch: Any, **changes: Any) -> Self:
        if patch or not self._apply_to_axes(self.select_xaxes, **changes):
            super().update_xaxes(*patch, **changes)
        return self

    def update_yaxes(self, *patch: Any, **changes: Any) -> Self:
        if patch or not self._apply_to_axes(self.select_yaxes, **changes):
            super().update_yaxes(*patch, **changes)
        return self

    def _apply_to_axes(self, select: Any, row: Any = None, col: Any = None, **changes: Any) -> bool:
        return self._apply({axis.plotly_name: changes for axis in select(row=row, col=col)})

    def _apply(self, changes: dict[str, Any]) -> bool:
        """Whether it worked. If not, nothing has changed."""
        if self._in_batch_mode:
            return False
        try:
            settings = list(_settings("layout", changes))
        except (LookupError, TypeError, ValueError):
            return False
        self._declare_subplots({path[0] for path, _ in settings})
        for path, value in settings:
            _store(self._layout, path, value)
        return True

    def _declare_subplots(self, names: Iterable[str]) -> None:
        for name in names:
            if name[-1].isdigit() and name not in self._layout:
                self.layout[name] = {}


def _settings(parent: str, changes: dict[str, Any]) -> Iterator[Setting]:
    """Each single value among `changes`, in the form in which plotly stores it."""
    for key, value in changes.items():
        name, _, rest = (key, "", "") if key in _NAMES_WITH_UNDERSCORE else key.partition("_")
        validator = ValidatorCache.get_validator(parent, name)
        kind = type(validator).__name__
        if rest:
            value = {rest: value}
        if kind in _GROUPS and isinstance(value, dict):
            for path, setting in _settings(f"{parent}.{name.rstrip(digits)}", value):
                yield (name, *path), setting
        elif rest or kind in _GROUPS + _OBJECTS:
            raise LookupError(key)
        else:
            yield (name,), validator.validate_coerce(value)


def _store(group: dict[str, Any], path: tuple[str, ...], value: Any) -> None:
    for name in path[:-1]:
        if value is None and name not in group:
            return
        group = group.setdefault(name, {})
    if value is None:
        group.pop(path[-1], None)
    else:
        group[path[-1]] = value
