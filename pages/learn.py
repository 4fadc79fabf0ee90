"""A course of ten lessons, and the glossary. It leaves the visitor's table and model alone."""

from pages.sections.learn import course
from pages.shared.frame import open_page

open_page()
course.show()
