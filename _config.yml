title: Spatial correlation on high-altitude platforms
author: the hapslib contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, ".*", "**/.*", _build, results, dist]

# hapslib's extension runs the pages through papermill instead.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

launch_buttons:
  notebook_interface: ""
  binderhub_url: ""

html:
  extra_footer: >-
    An independent reproduction of “Three-Dimensional Spatial Correlation Modeling for Cylindrical
    mMIMO Arrays in HAPS” by Shasha Liu, Abla Kammoun and Mohamed-Slim Alouini.

sphinx:
  extra_extensions:
    - hapslib._book.extension
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
  config:
    nb_custom_formats:
      .md: [hapslib._book.extension.read, {}]
    nb_render_markdown_format: myst
    myst_heading_anchors: 3
    autodoc_member_order: bysource
    autodoc_typehints: none
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [search.js]
    html_context:
      default_mode: light
    html_theme_options:
      use_download_button: false
      home_page_in_toc: true
      search_bar_text: Search this book
