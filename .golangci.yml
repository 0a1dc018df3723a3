version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - durationcheck
    - errorlint
    - gocognit
    - gocritic
    - intrange
    - misspell
    - modernize
    - nilnesserr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    gocognit:
      min-complexity: 35
    gocritic:
      disabled-checks:
        - ifElseChain
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    generated: strict
    presets:
      # Close on a reader, Fprint to a terminal, Remove of a scratch file.
      - std-error-handling
    rules:
      - path: _test\.go
        linters: [gocognit, unparam]
      # avo programs import its instructions this way, so that they read as assembly.
      - path: tools/avo/
        text: dot-imports

formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes:
        - github.com/ppgd/ppgd

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
