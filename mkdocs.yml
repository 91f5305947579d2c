site_name: tourproof
site_dir: build/site
# The site works offline, straight from its files.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 1
            inherited_members: true
            merge_init_into_class: true
            members_order: __all__
            show_root_toc_entry: false
            show_source: false

nav:
  - index.md
  - Using it:
      - own-stops.md
      - vroom.md
      - verify.md
      - warm-start.md
      - audit.md
      - campaigns.md
      - neural.md
  - Looking up:
      - reference.md
      - formats.md
      - api.md
      - glossary.md
  - How it works:
      - search.md
      - prize-search.md
      - proofs.md
      - fleets.md
      - certificates.md
      - certificates-cuts.md
  - Evidence:
      - benchmarks.md
      - papers.md
      - findings.md
  - Contributing:
      - code.md
      - extending.md
