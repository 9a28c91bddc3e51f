site_name: rtframe
site_description: How likely is a structure to fail?
strict: true
exclude_docs: /tools/
hooks: [docs/tools/hooks.py]
extra_css: [style.css]
extra:
  # hooks.py writes this file. Its name keeps the offline plugin from loading one over the network.
  polyfills: [assets/iframe-worker.js]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette: { primary: blue grey, accent: deep orange }
  features: [content.code.copy, navigation.footer, navigation.indexes, navigation.sections, navigation.tabs, search.highlight]

markdown_extensions:
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      # The same anchors as on GitHub.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }
  - pymdownx.arithmatex: { generic: true, inline_syntax: [dollar], block_syntax: [dollar] }
  - pymdownx.highlight: { pygments_lang_class: true }
  - pymdownx.superfences

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [., plugins, models, records, builders]
          options:
            heading_level: 3
            filters: ["!^_", "!^model_config$"]
            members_order: source
            separate_signature: true
            line_length: 90
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_symbol_type_heading: true

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/index.md
      - tutorials/first-study.md
      - tutorials/site-risk.md
  - Guides:
      - guides/index.md
      - Studies and results:
          - guides/study-files.md
          - guides/editors.md
          - guides/python.md
          - guides/running.md
          - guides/results.md
          - guides/report.md
          - guides/stored-samples.md
          - guides/cluster.md
          - guides/machine-faults.md
          - guides/merging.md
          - guides/fitting.md
      - Methods:
          - guides/methods.md
          - guides/monte-carlo.md
          - guides/design-point.md
          - guides/rare-events.md
          - guides/active-learning.md
          - guides/systems.md
      - Sections and codes:
          - guides/sections.md
          - guides/code-assessment.md
          - guides/corrosion.md
          - guides/repair.md
      - Frames and earthquakes:
          - guides/rc-frame.md
          - guides/hinges.md
          - guides/opensees-model.md
          - guides/ground-motions.md
          - guides/shaking.md
          - guides/pushover.md
          - guides/fragility.md
      - Risk at a site:
          - guides/risk.md
          - guides/hazard.md
          - guides/record-selection.md
          - guides/losses.md
      - Extending rtframe:
          - guides/command-model.md
          - guides/plugins.md
          - guides/seismic-plugin.md
          - guides/code-plugin.md
  - Theory:
      - theory/index.md
      - theory/probability.md
      - theory/fitting.md
      - theory/monte-carlo.md
      - theory/design-point.md
      - theory/rare-events.md
      - theory/active-learning.md
      - theory/systems.md
      - theory/sections.md
      - theory/calibration.md
      - theory/corrosion.md
      - theory/repair.md
      - theory/frame-analysis.md
      - theory/hinges.md
      - theory/ground-motions.md
      - theory/fragility.md
      - theory/risk.md
      - theory/spectral-shape.md
  - Validation:
      - validation/index.md
      - validation/methods.md
      - validation/sections.md
      - validation/corrosion-and-repair.md
      - validation/frames.md
      - validation/collapse.md
      - validation/risk.md
      - validation/opensees-scripts.md
      - validation/three-frames.md
      - validation/performance.md
  - Reference:
      - reference/index.md
      - reference/study.md
      - reference/distributions.md
      - reference/models.md
      - reference/methods.md
      - reference/commands.md
      - reference/input.md
      - reference/record-files.md
      - reference/hazard-files.md
      - reference/hdf5.md
      - reference/api.md
      - reference/plugin-reference.md
  - Development:
      - development/index.md
      - development/architecture.md
      - development/manual.md
