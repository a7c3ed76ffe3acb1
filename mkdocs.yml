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
