title: Estimating Reliability
author: the Estimating Reliability authors
copyright: "2026"
only_build_toc_files: true
# The book sits at the repository's root, and only_build_toc_files does not see dot-folders.
exclude_patterns: [".*", "**/.*", _build, build, reliest, tests, README.md, book/coursework]

execute:
  execute_notebooks: "off" # book_cache runs them, and replaces the stored outputs

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

sphinx:
  extra_extensions:
    - sphinx_exercise
    - sphinx_proof
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
  local_extensions:
    book_site: book/_ext
    book_cache: book/_ext
    book_rebuild: book/_ext
    book_markup: book/_ext
    book_index: book/_ext
    book_results: book/_ext
    book_editions: book/_ext
    book_print: book/_ext
    book_downloads: book/_ext
    book_solutions: book/_ext
    book_bibliography: book/_ext
    book_api: book/_ext
  config:
    language: en
    numfig_format: {figure: "Figure %s"}
    # A label may share its name with a glossary term. The label wins, as it should.
    suppress_warnings: [myst.xref_ambiguous]
    myst_heading_slug_func: docutils.nodes.make_id # so that a link names a heading as its page does
    bibtex_reference_style: author_year
    bibtex_default_style: author_year # defined in book_bibliography
    autodoc_default_options: {members: true}
    autodoc_member_order: bysource
    autodoc_typehints: none # they are aliases such as Floats, and the docstrings say more
    napoleon_use_param: false # or parameters described together each repeat the description
    napoleon_use_rtype: false
    napoleon_use_ivar: true
    napoleon_attr_annotations: false
    toc_object_entries: false
    default_role: code
    nitpick_ignore_regex: [['py:.*', '(numpy|pandas).*']] # no inventory is fetched from the web
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_domain_indices: [py-modindex]
    html_js_files: [code-switch.js]
    html_title: Estimating Reliability
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_theme_options:
      navbar_persistent: [] # otherwise there are two search bars, and a dead menu on phones
      home_page_in_toc: true
      use_fullscreen_button: false
      search_bar_text: Search this book
