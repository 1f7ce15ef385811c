site_name: copositive-hierarchy
site_description: Certified bounds and proved optima for ratios of quadratics
strict: true
use_directory_urls: false # so that the built pages also open from a folder

theme:
  name: readthedocs
  highlightjs: false # it would be fetched from the network
  navigation_depth: 3
extra_css: [style.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., plugins]
          options:
            heading_level: 3
            show_root_toc_entry: false
            show_source: false
            show_labels: false
            members_order: source
            separate_signature: true
            show_signature_annotations: true
            merge_init_into_class: true
            docstring_section_style: list
            filters: ["!^_"]
            line_length: 90

nav:
  - Overview: index.md
  - Tutorial: tutorial.md
  - Using it:
      - problems.md
      - quadratic-constraints.md
      - sums-of-ratios.md
      - modelling.md
      - pyomo.md
      - picos.md
      - formats.md
      - model-files.md
      - command-line.md
      - convergence.md
      - copositivity.md
      - long-runs.md
      - certificates.md
  - How it works:
      - mathematics.md
      - search.md
      - model-reduction.md
      - study.md
      - benchmarks.md
  - Extending it:
      - plugins.md
      - architecture.md
      - certificate-format.md
      - api.md
  - glossary.md
