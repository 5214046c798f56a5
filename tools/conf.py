"""Sphinx's settings. build_site.py copies this beside the pages."""

project = html_title = "bpc_nb"
author = "The bpc_nb developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinxcontrib.katex", "sphinx_copybutton"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"
default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
katex_css_path = "katex.min.css"
html_theme = "sphinx_book_theme"
html_theme_options = {"use_download_button": False, "navbar_persistent": []}
html_context = {"default_mode": "light"}
html_static_path = ["static"]
html_extra_path = ["extra"]
exclude_patterns = ["extra"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = False
