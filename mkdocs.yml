site_name: Fovecast
strict: true
use_directory_urls: false # so that the site opens from a folder
hooks: [docs/hooks.py]
validation: { omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn }

theme:
  name: material
  font: false # so that a page makes no request to another host
  features: [navigation.tabs, navigation.footer, content.code.copy]
extra_css: [docs/site.css]
markdown_extensions: [pymdownx.highlight, pymdownx.superfences, mdx_truly_sane_lists, { toc: { permalink: true, toc_depth: 3 } }]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [core/src, adapters/*/src, plugins/*/src]
          options:
            docstring_style: numpy
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            docstring_section_style: list
            filters: public
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_source: false

# The site has the layout of the repository; see docs/hooks.py.
nav:
  - Home: README.md
  - Tutorials:
      - docs/tutorials/planner.md
      - docs/tutorials/python.md
      - docs/tutorials/plugin.md
  - Guides:
      - docs/guides/exports.md
      - docs/guides/promotions.md
      - docs/guides/holidays.md
      - docs/guides/new-items.md
      - docs/guides/hierarchies.md
      - docs/guides/safety-stock.md
      - docs/guides/morning-update.md
      - docs/guides/backtesting.md
      - docs/guides/report.md
      - docs/guides/anomalies.md
      - docs/guides/large-tables.md
      - docs/guides/sktime.md
      - docs/guides/models.md
      - docs/guides/other-libraries.md
  - Methods:
      - docs/guides/methods.md
      - plugins/auto/README.md
      - plugins/auto/METHOD.md
      - The pretrained network: plugins/net/README.md
      - Boosted trees: plugins/trees/README.md
      - plugins/auto/ENSEMBLE.md
      - plugins/adaptive/README.md
      - plugins/arima/README.md
      - plugins/decomposition/README.md
      - Foveal wavelets: plugins/foveal/README.md
      - plugins/gabor/README.md
      - plugins/harmonic/README.md
      - plugins/hmm/README.md
      - plugins/mlp/README.md
      - plugins/multiscale/README.md
      - Simulated processes: plugins/processes/README.md
      - Scattering: plugins/scattering/README.md
      - plugins/smoothing/README.md
      - plugins/sparse/README.md
      - Baselines and regression: core/README.md
  - Reference:
      - docs/reference/command.md
      - docs/reference/files.md
      - docs/reference/calendars.md
      - docs/reference/limits.md
      - docs/reference/sktime.md
      - docs/reference/plugins.md
      - docs/reference/saved-format.md
      - docs/reference/api/tables.md
      - docs/reference/api/core.md
      - docs/reference/api/sktime.md
      - docs/reference/api/kit.md
      - docs/reference/api/methods.md
  - Project:
      - docs/benchmarks.md
      - docs/upgrading.md
      - docs/architecture.md
      - CONTRIBUTING.md
