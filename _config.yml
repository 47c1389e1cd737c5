title: Maintenance and reliability, reproduced
author: The maintlib developers
copyright: "2026"
logo: book/_static/mark.svg
only_build_toc_files: true
exclude_patterns: [_build, ".*", "**.ipynb_checkpoints"]  # without ".*" the build reads .venv

repository:
  # Both are found from the GitHub workflow or the git remote, unless you give them here.
  url: ""
  branch: ""  # keep this line: without it, Jupyter Book takes "master"

html:
  favicon: book/_static/mark.svg
  home_page_in_navbar: false  # the mark and the title lead there
  baseurl: ""  # where the book is published; by default, the repository's GitHub Pages

execute:
  execute_notebooks: force  # "cache" shows stale results after a library edit
  timeout: 600
  stderr_output: warn

parse:
  myst_enable_extensions: [dollarmath, html_admonition]

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx.ext.viewcode, sphinx-mathjax-offline]
  local_extensions:
    maintlib_site: book/_ext
  recursive_update: true  # our html_theme_options add to Jupyter Book's, and do not replace them
  config:
    html_static_path: [book/_static]
    html_css_files: [book.css, narrow.css, print.css]
    html_js_files: [[narrow.js, {defer: defer}], [print.js, {defer: defer}]]
    html_context: {default_mode: auto}  # light or dark, as the reader's system is
    html_theme_options: {logo: {text: "Maintenance and reliability, reproduced", alt_text: Front page}}
    templates_path: [book/_templates]
    myst_heading_anchors: 3
    nb_kernel_rgx_aliases: {".*": python3}  # an editor may have named a kernel of its own
    nb_execution_raise_on_error: true
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    nb_mime_priority_overrides: [[html, application/vnd.vegalite.v5+json, 0]]
    autodoc_default_options: {members: true, member-order: bysource}
    autodoc_typehints: none
    napoleon_use_param: false  # keeps "a, b : float" as one entry
    napoleon_use_rtype: false
    napoleon_custom_sections: [[Attributes, params_style]]
    add_module_names: false
    default_role: py:obj
