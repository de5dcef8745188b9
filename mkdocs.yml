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

extra_css: [wide.css]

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
  - Home: index.md
  - Tutorials:
      - Train a policy: tutorial-learning.md
      - Study your own line: tutorial-railway.md
  - How to:
      - training.md
      - evaluation.md
      - sweeps.md
      - extending.md
      - simulator.md
      - convoys.md
      - line-tables.md
      - capacity.md
      - service.md
      - routes.md
      - blocking-times.md
      - optimise.md
      - viewer.md
  - Reference:
      - tasks.md
      - environment.md
      - scenarios.md
      - files.md
      - etcs.md
      - algorithms.md
      - baselines.md
      - api.md
      - glossary.md
  - Explanation:
      - concepts.md
      - model.md
      - safety.md
      - architecture.md
  - Evidence:
      - results.md
      - hindsight.md
      - stress.md
      - reproduction.md
      - performance.md
