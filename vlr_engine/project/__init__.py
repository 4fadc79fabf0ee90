"""The project file: a table, the choices made about it, and the fits to it."""

from vlr_engine.project.archive import MOST_BYTES, is_project
from vlr_engine.project.contents import Project, SavedFit
from vlr_engine.project.file import dumps, load_project, loads, save_project

__all__ = [
    "MOST_BYTES",
    "Project",
    "SavedFit",
    "dumps",
    "is_project",
    "load_project",
    "loads",
    "save_project",
]
