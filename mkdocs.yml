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
            preload_modules: [_fvsupport, microscopic, riemann_exact]
            show_root_heading: true
            show_source: false
            separate_signature: true
            heading_level: 3
            merge_init_into_class: true
            filters:
              - "!^_"
              # What the packages need of each other, and users do not.
              - "!^(refuse_absent|varies_in_space|rates_over|constant_model|check_covers|is_thread_safe|on|memo)$"
              - "!^(at|beyond|describe|goes_on|is_closed|lattice_rates|mixed|varies)$"
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
nav:
  - Home: index.md
  - Start: [tutorial.md, before-you-publish.md]
  - Do a task:
      - studies.md
      - own-schemes.md
      - open-systems.md
      - varying-rates.md
      - restart.md
      - fluctuations.md
      - long-runs.md
      - pictures.md
      - recipes.md
  - Understand a method: [model.md, schemes.md, exact.md, tracking.md, lattice.md, performance.md]
  - Look up: [interface.md, problem-files.md, reference.md, development.md]
