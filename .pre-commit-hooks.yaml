- id: cmvalid-lint
  name: cmvalid lint
  description: Lint DTDs.
  entry: cmvalid lint
  language: python
  files: (?i)\.dtd$
  require_serial: true
- id: cmvalid-validate
  name: cmvalid validate
  description: Validate documents against their DTDs.
  entry: cmvalid validate
  language: python
  files: (?i)\.(xml|nxml|xhtml|dita|ditamap|dbk|sgml?)$
  require_serial: true
