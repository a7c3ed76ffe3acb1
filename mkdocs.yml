site_name: backlit
site_description: An LCD display controller in software, and a simulator of the display that it drives
use_directory_urls: false
exclude_docs: "*.py"

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 4 }

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start: [index.md, tutorial.md, glossary.md]
  - Dim and judge:
      - how-to/run.md
      - how-to/input.md
      - how-to/tone-mapping.md
      - how-to/dimming.md
      - how-to/own-method.md
      - how-to/score.md
      - how-to/compare.md
      - how-to/review.md
      - how-to/patterns.md
      - how-to/sweeps.md
  - Describe a panel: [how-to/panel.md, how-to/backlights.md, how-to/fit-spread.md]
  - Drive through time:
      [how-to/led-timing.md, how-to/subframes.md, how-to/waveforms.md, how-to/together.md]
  - Calibrate: [how-to/measure.md, how-to/calibrate.md, how-to/hold.md, how-to/tables.md]
  - Drive hardware: [how-to/play.md, how-to/rtl.md, how-to/link.md]
  - Method:
      - method/model.md
      - method/metrics.md
      - method/backlights.md
      - method/fit-spread.md
      - method/solvers.md
      - method/dimming.md
      - method/compare.md
      - method/review.md
      - method/zones-against-contrast.md
      - method/led-timing.md
      - method/subframes.md
      - method/waveforms.md
      - method/together.md
      - method/tone-mapping.md
      - method/calibration.md
      - method/measurement.md
      - method/holding.md
      - method/fixed.md
      - method/fixed-results.md
      - method/link.md
      - method/play.md
  - Evidence: [validation.md, benchmarks.md]
  - Look up:
      - reference.md
      - method/input-formats.md
      - method/tables.md
      - method/bkl-format.md
      - architecture.md
