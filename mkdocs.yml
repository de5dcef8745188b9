site_name: vcenv
use_directory_urls: false  # so that the pages also open straight from their folder; search needs a server
strict: true
validation:
  anchors: warn
  omitted_files: warn

theme:
  name: material
  font: false  # the site makes no network request
  features: [content.code.copy, navigation.sections]

markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_if_no_docstring: true
            show_signature_annotations: true
            separate_signature: true
            filters: ["!^_"]

nav:
  - index.md
  - Start:
      - concepts.md
      - tutorial-learning.md
      - tutorial-railway.md
      - glossary.md
  - Learning:
      - tasks.md
      - environment.md
      - simulator.md
      - training.md
      - sweeps.md
      - extending.md
      - baselines.md
      - hindsight.md
      - results.md
  - Railways:
      - scenarios.md
      - line-tables.md
      - files.md
      - service.md
      - convoys.md
      - etcs.md
      - blocking-times.md
      - optimise.md
      - viewer.md
  - Evidence:
      - model.md
      - safety.md
      - stress.md
      - reproduction.md
      - performance.md
  - Reference:
      - api.md
      - architecture.md
