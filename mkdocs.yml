site_name: cmvalid
site_description: Check content models, lint DTDs, and validate XML and SGML
strict: true
use_directory_urls: false
exclude_docs: "*.py"
hooks: [docs/project_links.py]

theme:
  name: readthedocs
  highlightjs: false  # It would be loaded from elsewhere.

validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

markdown_extensions:
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_", "!^(at|budget|exceeded)$"]
            members_order: source
            merge_init_into_class: true
            show_if_no_docstring: true
            show_root_toc_entry: false
            show_signature_annotations: true
            separate_signature: true
            show_source: false

nav:
  - Contents: index.md
  - Ten-minute tutorial: tutorial.md
  - For schema maintainers:
      - lint.md
      - models.md
      - explain.md
      - diff.md
      - ci.md
  - For authors:
      - editors.md
      - vscode.md
      - editing.md
      - validate.md
      - xinclude.md
      - catalogs.md
      - sgml.md
      - xmllint.md
  - For publishers:
      - batches.md
      - python.md
      - service.md
      - http.md
      - operations.md
  - Reference:
      - rules.md
      - configuration.md
      - output.md
      - limits.md
      - api.md
  - Background:
      - rewriting.md
      - automata.md
      - performance.md
      - architecture.md
