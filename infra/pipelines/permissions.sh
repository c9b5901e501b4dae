#!/usr/bin/env bash
# The commands behind permissions.yml: check, plan or apply. The CLI lies beside this script.
#
# The agent obeys a logging command anywhere in the output. Only the CLI, which defuses them, prints text from the
# permissions file or from the service.
set -euo pipefail

entihub="$(dirname "$0")/entihub"
# Artifacts lose their modes.
chmod +x "$entihub"

fail() {
  echo "##vso[task.logissue type=error]$1"
  exit 1
}

sign_in() {
  [[ ${PERMISSIONS_SIGN_IN:-} == az ]] || return 0
  [[ -n ${ENTIHUB_CLIENT_ID:-} ]] || fail "This environment has a service connection, so it needs a clientId too."
  # The CLI would prefer a key that some pipeline variable holds to the connection.
  unset ENTIHUB_API_KEY
  ENTIHUB_TOKEN=$(az account get-access-token --scope "api://$ENTIHUB_CLIENT_ID/.default" --query accessToken --output tsv) ||
    fail "The service connection got no token. Check the clientId, and the connection's role on that app."
  export ENTIHUB_TOKEN
}

# Each PERMISSIONS_VAR_* holds "ENVIRONMENT NAME=VALUE".
variables=()
for name in "${!PERMISSIONS_VAR_@}"; do
  variables+=("${!name}")
done

# Only a plan and an import are strict: without what is stored, a warning can be one that the service would not give.
strict=''
[[ ${PERMISSIONS_STRICT:-} != [Tt]rue ]] || strict=--strict

# Whoever starts a run types this, and the agent expands $(secret) in it. So it is checked, and never printed as given.
accept=${PERMISSIONS_ACCEPT:-}
accept=${accept// /}
[[ $accept != none ]] || accept=''
[[ -z $accept || $accept =~ ^[a-z_]+(,[a-z_]+)*$ ]] ||
  fail "The parameter accept takes warning codes with commas between, such as many_removed,possible_typo, or none."

# Runs a subcommand of `entihub permissions` on the file, as the environment PERMISSIONS_TARGET sees it.
on_file() {
  local variable options=(--file "$PERMISSIONS_FILE" ${PERMISSIONS_DOMAIN:+--domain "$PERMISSIONS_DOMAIN"})
  [[ -z ${PERMISSIONS_ENTITIES:-} ]] || options+=(--entities "$PERMISSIONS_ENTITIES")
  [[ -z $accept ]] || options+=(--accept "$accept")
  for variable in "${variables[@]}"; do
    [[ ${variable%% *} != "$PERMISSIONS_TARGET" ]] || options+=(--var "${variable#* }")
  done
  "$entihub" permissions "$@" "${options[@]}"
}

# Variables make the file another one in each environment, so it is checked once for each that has some.
check() {
  local targets
  mapfile -t targets < <(printf '%s\n' "${variables[@]%% *}" | sort -u)
  for PERMISSIONS_TARGET in "${targets[@]}"; do
    [[ -z $PERMISSIONS_TARGET ]] || echo "With the variables of $PERMISSIONS_TARGET:"
    on_file validate
    if [[ -n ${PERMISSIONS_TESTS:-} ]]; then
      mkdir -p "$PERMISSIONS_RESULTS"
      on_file test --tests "$PERMISSIONS_TESTS" --junit "$PERMISSIONS_RESULTS/permissions${PERMISSIONS_TARGET:+-$PERMISSIONS_TARGET}.xml"
    fi
  done
}

plan() {
  # The file's name is the summary's title.
  local summary="$AGENT_TEMPDIRECTORY/plan-$PERMISSIONS_TARGET.md" revision="$AGENT_TEMPDIRECTORY/revision"
  sign_in
  on_file yaml-import --dry-run --summary-file "$summary" --revision-file "$revision" \
    ${strict:+"$strict"} ${PERMISSIONS_IMPORTER:+--importer "$PERMISSIONS_IMPORTER"}
  echo "##vso[task.uploadsummary]$summary"
  echo "##vso[task.setvariable variable=revision;isOutput=true]$(<"$revision")"
}

apply() {
  # An output that the plan never set arrives empty, and without a revision the import would not be conditional.
  [[ ${PLANNEDREVISION:-} =~ ^[0-9]+$ ]] || fail "The plan left no revision to apply against. Run the plan stage again."
  sign_in
  on_file yaml-import ${strict:+"$strict"} --if-match "$PLANNEDREVISION" \
    --message "Commit $BUILD_SOURCEVERSION, run $BUILD_BUILDID${accept:+, accepting $accept}"
}

case ${1:-} in
  check | plan | apply) "$1" ;;
  *) fail "Usage: permissions.sh check|plan|apply" ;;
esac
