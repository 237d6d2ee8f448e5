site_name: fvsolver
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
hooks: [docs/tools/site.py]
exclude_docs: tools/
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            preload_modules: [microscopic, riemann_exact]
            show_root_heading: true
            show_source: false
            separate_signature: true
            heading_level: 3
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
nav:
  - Home: index.md
  - Learn: [tutorial.md, recipes.md]
  - Use:
      - interface.md
      - problem-files.md
      - own-schemes.md
      - studies.md
      - open-systems.md
      - varying-rates.md
      - fluctuations.md
      - long-runs.md
      - pictures.md
  - Understand: [model.md, schemes.md, exact.md, tracking.md, lattice.md, performance.md]
  - Look up: [reference.md, development.md]
