"""Builds the manual as a site: `python -m sphinx docs site`."""

project = "salmon-lifecycle"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 3
default_role = "code"
autodoc_default_options = {"members": True, "undoc-members": True, "imported-members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
# As entries of their own, a docstring's attributes would clash with the class's members.
napoleon_custom_sections = [("Attributes", "params_style")]
