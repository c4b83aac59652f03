version: "2"
run:
  timeout: 5m
  tests: true
linters:
  default: standard
  enable:
    - depguard
    - errorlint
    - gocognit
    - gocritic
    - misspell
    - nilerr
    - nolintlint
    - revive
    - thelper
    - unconvert
    - unparam
    - usetesting
  settings:
    depguard:
      rules:
        cli-holds-no-numerics:
          files: ["**/cli/*.go", "!$test"]
          deny:
            - pkg: gonum.org
              desc: what a command can do, a Go program can do
            - pkg: github.com/fcpd-go/fcpd/internal/simulator
              desc: what a command can do, a Go program can do
            - pkg: github.com/fcpd-go/fcpd/internal/tune
              desc: what a command can do, a Go program can do
            - pkg: github.com/fcpd-go/fcpd/internal/judge
              desc: what a command can do, a Go program can do
            - pkg: github.com/fcpd-go/fcpd/internal/search
              desc: what a command can do, a Go program can do
    errcheck:
      exclude-functions:
        # They write to buffers, or to a bufio.Writer whose Flush is checked.
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
  exclusions:
    rules:
      - linters: [errcheck]
        source: "^\\s*defer "
formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes: [github.com/fcpd-go/fcpd]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
