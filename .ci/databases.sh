# shellcheck shell=bash
# A private PostgreSQL and MariaDB for the tests of generated SQL, on Debian or Ubuntu. Source this file, then:
#
#   install_databases
#   start_databases DIR    # exports ENTIHUB_TEST_POSTGRES_DSN and ENTIHUB_TEST_MYSQL_DSN
#   stop_databases DIR
#
# Both servers listen on 127.0.0.1 only, ask for a random password, and keep all their files under DIR.

# install_databases installs the packages that are missing, and keeps them from starting their system services.
install_databases() {
  local missing=() sudo=() policy=/usr/sbin/policy-rc.d own_policy=false status=0
  [[ -n $(_postgres_bin) ]] || missing+=(postgresql)
  PATH=$PATH:/usr/sbin command -v mariadbd >/dev/null || missing+=(mariadb-server)
  ((${#missing[@]} > 0)) || return 0
  ((EUID == 0)) || sudo=(sudo)

  "${sudo[@]}" apt-get update -q || return
  if [[ ! -e $policy ]]; then
    own_policy=true
    printf '#!/bin/sh\nexit 101\n' | "${sudo[@]}" install -m 755 /dev/stdin "$policy" || return
  fi
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qy --no-install-recommends "${missing[@]}" || status=$?
  if $own_policy; then "${sudo[@]}" rm -f "$policy"; fi
  return "$status"
}

# start_databases DIR starts both servers on fresh data. If either fails, it prints the log and leaves none running.
start_databases() {
  local dir password
  mkdir -p "${1:?start_databases needs a directory}" && dir=$(cd "$1" && pwd) || return
  if [[ -e $dir/postgres || -e $dir/mariadb ]]; then
    echo "start_databases: $dir already contains databases; give an empty directory" >&2
    return 1
  fi
  password=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
  if ! _start_postgres "$dir/postgres" "$password" || ! _start_mariadb "$dir/mariadb" "$password"; then
    echo "start_databases: a server did not start" >&2
    tail -n 20 "$dir"/{postgres,mariadb}/log >&2 2>/dev/null || true
    stop_databases "$dir"
    return 1
  fi
}

# stop_databases DIR ends the servers that were started in DIR, if any, and waits for them.
stop_databases() {
  local dir=${1:?stop_databases needs a directory}
  # For PostgreSQL, TERM would wait for every client to leave.
  _stop_server "$dir/postgres/data/postmaster.pid" postgres INT
  _stop_server "$dir/mariadb/pid" mariadbd TERM
}

_postgres_bin() {
  { compgen -G '/usr/lib/postgresql/*/bin/initdb' || true; } | sort -V | tail -n 1 | sed 's|/initdb$||'
}

# _free_port picks from below the range that the kernel gives to outgoing connections.
_free_port() {
  local port
  while :; do
    port=$((20000 + RANDOM % 12000))
    grep -qs "$(printf ':%04X ' "$port")" /proc/net/tcp /proc/net/tcp6 || break
  done
  echo "$port"
}

_start_postgres() {
  local home=$1 password=$2 bin port as_owner=()
  bin=$(_postgres_bin) port=$(_free_port)
  mkdir -m 700 "$home" && echo "$password" >"$home/password" && : >"$home/log" || return
  if ((EUID == 0)); then # PostgreSQL refuses to run as root
    as_owner=(setpriv --reuid=postgres --regid=postgres --init-groups)
    chmod o+x "$home/.." && chown -R postgres: "$home" || return
  fi
  (
    cd "$home" &&
      "${as_owner[@]}" "$bin/initdb" -D data -U entihub --pwfile=password \
        -A scram-sha-256 -E UTF8 --locale=C --no-sync &&
      "${as_owner[@]}" "$bin/pg_ctl" -D data -w -t 120 start \
        -o "-p $port -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off"
  ) </dev/null >>"$home/log" 2>&1 || return
  export ENTIHUB_TEST_POSTGRES_DSN="postgres://entihub:$password@127.0.0.1:$port/postgres?sslmode=disable"
}

_start_mariadb() {
  local home=$1 password=$2 port pid deadline=$((SECONDS + 120))
  local options=(--no-defaults --datadir="$home/data" --tmpdir="$home" --skip-name-resolve --innodb-log-file-size=8M)
  ((EUID != 0)) || options+=(--user=root)
  port=$(_free_port)
  mkdir -m 700 "$home" || return
  cat >"$home/init.sql" <<SQL
CREATE DATABASE entihub CHARACTER SET utf8mb4;
CREATE USER entihub@'127.0.0.1' IDENTIFIED BY '$password';
GRANT ALL ON entihub.* TO entihub@'127.0.0.1';
SQL
  mariadb-install-db "${options[@]}" --skip-test-db >"$home/log" 2>&1 || return
  PATH=$PATH:/usr/sbin mariadbd "${options[@]}" --bind-address=127.0.0.1 --port="$port" --socket=socket \
    --init-file="$home/init.sql" </dev/null >"$home/log" 2>&1 &
  pid=$!
  echo "$pid" >"$home/pid"
  until grep -q 'ready for connections' "$home/log"; do
    if ! _is_running "$pid" || ((SECONDS > deadline)); then return 1; fi
    sleep 0.1
  done
  export ENTIHUB_TEST_MYSQL_DSN="entihub:$password@tcp(127.0.0.1:$port)/entihub"
}

# _is_running is false for a zombie process, which a container may never reap.
_is_running() { grep -qs '^State:[[:space:]]*[^Z[:space:]]' "/proc/$1/status"; }

_stop_server() {
  local pid_file=$1 name=$2 signal=$3 pid deadline=$((SECONDS + 30))
  [[ -s $pid_file ]] || return 0
  read -r pid <"$pid_file"
  # The id in an old file may be another program's by now.
  if grep -qsx "$name" "/proc/$pid/comm" && kill "-$signal" "$pid"; then
    while _is_running "$pid" && ((SECONDS < deadline)); do sleep 0.1; done
    if _is_running "$pid"; then kill -KILL "$pid"; fi
  fi
  rm -f "$pid_file"
}
