GOLANGCI_VERSION := 2.15.0
# The one on PATH if it is this version, or else a copy of our own.
GOLANGCI = $(if $(filter $(GOLANGCI_VERSION),$(shell golangci-lint version --short 2>/dev/null)),golangci-lint,$(GOLANGCI_OWN))
GOLANGCI_OWN := $(CURDIR)/.ci/tools/$(GOLANGCI_VERSION)/golangci-lint
# Database drivers, Chromium and the engines that the benchmark compares are in nested modules, so that programs that
# import the client do not get them.
MODULES := . $(patsubst %/go.mod,%,$(wildcard client/*/go.mod internal/*/*/go.mod))
NPM_BIN := .ci/node_modules/.bin
SCRIPTS := .ci/run $(wildcard .ci/*.sh infra/*.sh infra/pipelines/*.sh internal/tests/deploytest/testdata/*)

# As released, so that running, testing and staging share one build cache. The race detector needs CGO_ENABLED=1.
export CGO_ENABLED ?= 0

.PHONY: help run example test tidy generate lint lint-ui ui-tools linter dist func-start publish bench has-func

help:
	@echo 'make run               serve on http://127.0.0.1:8420, with a local issuer and example permissions'
	@echo 'make example           run the example data service on http://127.0.0.1:8430, beside make run'
	@echo 'make test              run the tests of every module'
	@echo 'make tidy              tidy the go.mod and go.sum of every module'
	@echo 'make generate          write openapi.json and functions/ from the route table and the wire types'
	@echo 'make lint              lint the Go code, the shell scripts and the Bicep, and type-check the UI (needs npm)'
	@echo 'make dist              stage the function app for Azure in dist/, and zip it as bin/function-app.zip'
	@echo 'make func-start        run the function app under Azure Functions Core Tools'
	@echo 'make publish APP=name  publish to a function app in Azure'
	@echo 'make bench             measure against OPA, Cedar and Casbin'

run:
	go run ./cmd/entihub dev

example:
	go build -o bin/ ./cmd/entihub
	go build -C client/example -o ../../bin/ .
	@export ENTIHUB_TOKEN=$$(bin/entihub dev token --user admin) && [ -n "$$ENTIHUB_TOKEN" ] && \
		bin/entihub permissions import client/example/permissions.yaml --entities client/example/entities.yaml --domain CRM --yes && \
		key=$$(bin/entihub keys create --name example --checker --expires 1d) && ENTIHUB_API_KEY=$$key exec bin/example

test:
	@status=0; for module in $(MODULES); do go test -C "$$module" ./... || status=1; done; exit $$status

tidy:
	@for module in $(MODULES); do go -C "$$module" mod tidy $(TIDY_FLAGS) || exit; done

generate:
	go run ./internal/tools/generate

lint: linter lint-ui
	@for module in $(MODULES); do echo "golangci-lint in $$module"; (cd "$$module" && "$(GOLANGCI)" run ./...) || exit; done
	@if command -v shellcheck >/dev/null || [ "$$CI" = true ]; then shellcheck -x $(SCRIPTS); \
	else echo 'The shell scripts were not linted: install shellcheck.'; fi
	@bash infra/lint.sh

lint-ui: ui-tools
	$(NPM_BIN)/openapi-typescript internal/openapi/openapi.json --default-non-nullable=false -o .ci/node_modules/entihub-api.d.ts
	$(NPM_BIN)/tsc -p internal/ui
	$(NPM_BIN)/tsc --noEmit --allowJs --checkJs --strict --skipLibCheck --target es2024 --module nodenext .ci/kql.js

ui-tools: .ci/node_modules/.package-lock.json

.ci/node_modules/.package-lock.json: .ci/package.json
	npm install --prefix .ci --no-package-lock --ignore-scripts --no-audit --no-fund
	@touch $@

linter:
	@command -v "$(GOLANGCI)" >/dev/null || GOBIN="$(dir $(GOLANGCI_OWN))" \
		go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(GOLANGCI_VERSION)

dist:
	go run ./internal/tools/stage

func-start: has-func
	go run ./internal/tools/stage -local
	go build -o bin/ ./cmd/entihub
	bin/entihub dev --issuer-only & issuer=$$!; trap 'kill $$issuer 2>/dev/null' EXIT; trap exit INT TERM; \
		cd bin/func && func start

publish: has-func
	@test -n "$(APP)" || { echo 'Name the function app: make publish APP=name' >&2; exit 2; }
	$(MAKE) dist
	cd dist && func azure functionapp publish "$(APP)" --custom

bench:
	cd internal/tools/bench && go run .

has-func:
	@command -v func >/dev/null || { echo 'This needs func on PATH: install Azure Functions Core Tools 4.' >&2; exit 1; }
