"""What a server was started with: the work that visitors begin from, and what they may do."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from vlr_engine.errors import InputError

if TYPE_CHECKING:  # `vlr --help` reads this module, and imports nothing numerical
    from vlr_engine.project import Project

ALLOWANCES = {
    "rows": "see the table's rows",
    "upload": "upload and score rows of their own",
    "download": "download the model and its report, and with rows the table too",
    "refit": "refit and edit terms in their own tab, which needs rows",
}


@dataclass(frozen=True, eq=False)
class Hosting:
    project: "Project | None" = None
    presenting: bool = False
    allowed: frozenset[str] = frozenset()
    """Of `ALLOWANCES`. Without `presenting`, visitors may do everything."""

    @classmethod
    def of(cls, path: str | None, presenting: bool, allowed: frozenset[str]) -> "Hosting":
        """From the command's `--open`, `--present` and `--allow`."""
        if allowed and not presenting:
            raise InputError("--allow is for --present. Without that, visitors may do everything.")
        if presenting and path is None:
            raise InputError("--present needs something to show. Add --open FILE.")
        if "refit" in allowed and "rows" not in allowed:
            raise InputError("A refit shows the rows that it is fitted to. Add --allow rows.")
        if path is None:
            return cls()
        from vlr_engine.project import load_project

        project = load_project(path)
        if "refit" in allowed and project.fit.data is None:
            raise InputError(f"The model in {path} comes without its table, so it cannot be refit.")
        if presenting:
            project = project.for_visitors(with_rows="rows" in allowed)
        return cls(project, presenting, allowed)

    def allows(self, action: str) -> bool:
        return not self.presenting or action in self.allowed


current = Hosting()
"""Of this process. The launcher sets it before the server starts."""
