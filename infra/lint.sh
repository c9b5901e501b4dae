#!/usr/bin/env bash
# Builds and lints the templates and the example parameters wherever Bicep is installed. A warning fails it too.
set -euo pipefail
cd "$(dirname "$0")"

# The Azure CLI keeps its own copy here.
PATH="$PATH:${AZURE_CONFIG_DIR:-${HOME:-}/.azure}/bin"
if ! command -v bicep >/dev/null; then
  echo 'The Bicep was not checked: install it with "az bicep install".'
  exit
fi

check() {
  local diagnostics
  if ! diagnostics=$(bicep "$@" 2>&1 >/dev/null) || [[ $diagnostics == *' : Warning '* ]]; then
    echo "$diagnostics" >&2
    exit 1
  fi
}

check build main.bicep --stdout
for template in main.bicep modules/*.bicep; do
  check lint "$template"
done
for parameters in *.bicepparam; do
  ADMIN_ID=00000000-0000-0000-0000-000000000001 check build-params "$parameters" --stdout
done
