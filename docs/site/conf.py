"""Sphinx's settings for the site. `build.py` lays out its pages."""

project = html_title = "lcsym"
extensions = ["myst_nb", "sphinx-mathjax-offline"]
html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,
    "footer_content_items": [],
    "max_navbar_depth": 2,
}
html_copy_source = False
html_css_files = ["site.css"]
html_static_path = ["static"]

nb_execution_mode = "off"  # the stored outputs are the tested ones
nb_render_markdown_format = "myst"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
myst_dmath_double_inline = True
# Hints and table headings are raw HTML, so MathJax must look for dollar signs there itself.
myst_update_mathjax = False
mathjax3_config = {"tex": {"inlineMath": [["$", "$"], ["\\(", "\\)"]], "processEscapes": True}}
suppress_warnings = ["myst.header", "misc.highlighting_failure"]
