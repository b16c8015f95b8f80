version: "2"

run:
  timeout: 20m
  allow-parallel-runners: true
  relative-path-mode: cfg

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofumpt, goimports]
  settings:
    gofumpt:
      module-path: csd # Or, having no dot, it would be taken for the standard library.
    goimports:
      local-prefixes: [csd/]

linters:
  default: standard
  enable:
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocheckcompilerdirectives
    - gocritic
    - intrange
    - lll
    - makezero
    - misspell
    - nilerr
    - nilnesserr
    - noctx
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign

  exclusions:
    presets: [std-error-handling]
    rules:
      - path: _test\.go$
        linters: [lll, unparam]
      - source: '`(json|query|help|arg|group):"' # A field's tag cannot be broken.
        linters: [lll]

  settings:
    gocritic:
      disabled-checks: [mapKey] # Tables of bad input have keys with stray spaces.
    lll:
      line-length: 140
    misspell:
      locale: UK
      mode: restricted # Comments only: strings hold French, and the spellings of protocols.
      ignore-rules: [authorization, unauthorized] # HTTP's words.
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: blank-imports
        - name: context-as-argument
          arguments: [{allow-types-before: "*testing.T,*testing.B,testing.TB"}]
        - name: context-keys-type
        - name: dot-imports
          arguments: [{allowed-packages: [csd/internal/csdtest, csd/api/console/internal/kit]}]
        - name: error-naming
        - name: error-return
        - name: errorf
        - name: increment-decrement
        - name: indent-error-flow
        - name: range
        - name: receiver-naming
        - name: superfluous-else
        - name: time-equal
        - name: unreachable-code
        - name: var-declaration
    staticcheck:
      dot-import-whitelist: [csd/internal/csdtest, csd/api/console/internal/kit] # The tests' vocabulary, and the pages'.
      checks: [all, -ST1003, -ST1020, -ST1021, -ST1022, -QF1001, -QF1008]

    # Imports run downward only:
    #   cmd > scenario > api > day > webhook > billing > risk > corporate > exchange > matching > settlement > accounts > internal, migrations
    # Tests may import anything.
    depguard:
      rules:
        api:
          files: ["${config-path}/api/**", "!$test"]
          deny:
            - {pkg: csd/cmd, desc: imports run downward only}
            - {pkg: csd/scenario, desc: imports run downward only}
            - {pkg: github.com/jackc/pgx, desc: api holds no SQL}
            - {pkg: database/sql, desc: api holds no SQL}
        day:
          files: ["${config-path}/day/**", "!$test"]
          deny:
            - {pkg: csd/cmd, desc: imports run downward only}
            - {pkg: csd/scenario, desc: imports run downward only}
            - {pkg: csd/api, desc: imports run downward only}
        webhook:
          files: ["${config-path}/webhook/**", "!$test"]
          deny:
            - {pkg: csd/cmd, desc: imports run downward only}
            - {pkg: csd/scenario, desc: imports run downward only}
            - {pkg: csd/api, desc: imports run downward only}
            - {pkg: csd/day, desc: imports run downward only}
        billing:
          files: ["${config-path}/billing/**", "!$test"]
          deny:
            - {pkg: csd/cmd, desc: imports run downward only}
            - {pkg: csd/scenario, desc: imports run downward only}
            - {pkg: csd/api, desc: imports run downward only}
            - {pkg: csd/day, desc: imports run downward only}
            - {pkg: csd/webhook, desc: imports run downward only}
        risk:
          files: ["${config-path}/risk/**", "!$test"]
          deny:
            - {pkg: csd/cmd, desc: imports run downward only}
            - {pkg: csd/scenario, desc: imports run downward only}
            - {pkg: csd/api, desc: imports run downward only}
            - {pkg: csd/day, desc: imports run downward only}
            - {pkg: csd/webhook, desc: imports run downward only}
            - {pkg: csd/billing, desc: imports run downward only}
        corporate:
          files: ["${config-path}/corporate/**", "!$test"]
          deny:
            - {pkg: csd/cmd, desc: imports run downward only}
            - {pkg: csd/scenario, desc: imports run downward only}
            - {pkg: csd/api, desc: imports run downward only}
            - {pkg: csd/day, desc: imports run downward only}
            - {pkg: csd/webhook, desc: imports run downward only}
            - {pkg: csd/billing, desc: imports run downward only}
            - {pkg: csd/risk, desc: imports run downward only}
        exchange:
          files: ["${config-path}/exchange/**", "!$test"]
          deny:
            - {pkg: csd/cmd, desc: imports run downward only}
            - {pkg: csd/scenario, desc: imports run downward only}
            - {pkg: csd/api, desc: imports run downward only}
            - {pkg: csd/day, desc: imports run downward only}
            - {pkg: csd/webhook, desc: imports run downward only}
            - {pkg: csd/billing, desc: imports run downward only}
            - {pkg: csd/risk, desc: imports run downward only}
            - {pkg: csd/corporate, desc: imports run downward only}
        matching:
          files: ["${config-path}/matching/**", "!$test"]
          deny:
            - {pkg: csd/cmd, desc: imports run downward only}
            - {pkg: csd/scenario, desc: imports run downward only}
            - {pkg: csd/api, desc: imports run downward only}
            - {pkg: csd/day, desc: imports run downward only}
            - {pkg: csd/webhook, desc: imports run downward only}
            - {pkg: csd/billing, desc: imports run downward only}
            - {pkg: csd/risk, desc: imports run downward only}
            - {pkg: csd/corporate, desc: imports run downward only}
            - {pkg: csd/exchange, desc: imports run downward only}
        settlement:
          files: ["${config-path}/settlement/**", "!$test", "!${config-path}/settlement/billing/**"]
          deny:
            - {pkg: csd/cmd, desc: imports run downward only}
            - {pkg: csd/scenario, desc: imports run downward only}
            - {pkg: csd/api, desc: imports run downward only}
            - {pkg: csd/day, desc: imports run downward only}
            - {pkg: csd/webhook, desc: imports run downward only}
            - {pkg: csd/billing, desc: imports run downward only}
            - {pkg: csd/risk, desc: imports run downward only}
            - {pkg: csd/corporate, desc: imports run downward only}
            - {pkg: csd/exchange, desc: imports run downward only}
            - {pkg: csd/matching, desc: imports run downward only}
        accounts:
          files: ["${config-path}/accounts/**", "!$test", "!${config-path}/accounts/fees/**"]
          deny:
            - {pkg: csd/cmd, desc: imports run downward only}
            - {pkg: csd/scenario, desc: imports run downward only}
            - {pkg: csd/api, desc: imports run downward only}
            - {pkg: csd/day, desc: imports run downward only}
            - {pkg: csd/webhook, desc: imports run downward only}
            - {pkg: csd/billing, desc: imports run downward only}
            - {pkg: csd/risk, desc: imports run downward only}
            - {pkg: csd/corporate, desc: imports run downward only}
            - {pkg: csd/exchange, desc: imports run downward only}
            - {pkg: csd/matching, desc: imports run downward only}
            - {pkg: csd/settlement, desc: imports run downward only}
        # These two paths are left out above: they only forward released names to billing, and nothing imports them.
        forwarding:
          files: [$all, "!$test"]
          deny:
            - {pkg: csd/accounts/fees, desc: use csd/billing}
            - {pkg: csd/settlement/billing, desc: use csd/billing}
            - {pkg: csd/systemtest, desc: only tests use the model}
        model:
          files: ["${config-path}/systemtest/simulator/model/**"]
          deny:
            - {pkg: csd/, desc: the model shares no code with what it checks}
        ground:
          files:
            - ${config-path}/internal/**
            - ${config-path}/migrations/**
            - "!$test"
            # It starts a whole depository for the tests of every floor, and only tests import it.
            - "!${config-path}/internal/csdtest/**"
          deny:
            - {pkg: csd/cmd, desc: imports run downward only}
            - {pkg: csd/scenario, desc: imports run downward only}
            - {pkg: csd/api, desc: imports run downward only}
            - {pkg: csd/day, desc: imports run downward only}
            - {pkg: csd/webhook, desc: imports run downward only}
            - {pkg: csd/billing, desc: imports run downward only}
            - {pkg: csd/risk, desc: imports run downward only}
            - {pkg: csd/corporate, desc: imports run downward only}
            - {pkg: csd/exchange, desc: imports run downward only}
            - {pkg: csd/matching, desc: imports run downward only}
            - {pkg: csd/settlement, desc: imports run downward only}
            - {pkg: csd/accounts, desc: imports run downward only}
