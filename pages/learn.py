"""A course of ten lessons, and the glossary. It leaves the visitor's table and model alone."""

from pages.parts.frame import open_page
from pages.parts.lessons import course

open_page()
course.show()
