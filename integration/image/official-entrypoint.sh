#!/usr/bin/env bash
# Behaves as the official Flink image's entry point does, awkward parts included, so that what works here works there.
# No `set -e`: with a read-only configuration, the official one complains and carries on.

# Before 1.19 the official one appends to a flat file, in which the last line for a key wins.
flat=$FLINK_HOME/conf/flink-conf.yaml
rewriter=$FLINK_HOME/bin/config-parser-utils.sh

configure() {
  if [[ -e $rewriter ]]; then
    "$rewriter" "$FLINK_HOME/conf" "$FLINK_HOME/bin" "$FLINK_HOME/lib" "${@/#/-D}"
  else
    printf '%s\n' "${@/=/: }" >>"$flat"
  fi
}

for jar in ${ENABLE_BUILT_IN_PLUGINS//;/ }; do
  if [[ ! -e $FLINK_HOME/opt/$jar ]]; then
    echo "Plugin $jar does not exist." >&2
    exit 1
  fi
  mkdir -p "$FLINK_HOME/plugins/${jar%.jar}"
  ln -fs "$FLINK_HOME/opt/$jar" "$FLINK_HOME/plugins/${jar%.jar}/"
done

# These overwrite whatever the file said.
configure "jobmanager.rpc.address=${JOB_MANAGER_RPC_ADDRESS:-$(hostname -f)}" blob.server.port=6124 query.server.port=6125 \
  ${TASK_MANAGER_NUMBER_OF_TASK_SLOTS:+"taskmanager.numberOfTaskSlots=$TASK_MANAGER_NUMBER_OF_TASK_SLOTS"}

if [[ -e $rewriter ]]; then
  # Each line loses all its white space and is split at its first colon. Variables are expanded in its value alone.
  properties=()
  while IFS=: read -r key value; do
    [[ $value != *'$'* ]] || value=$(envsubst <<<"$value")
    properties+=("$key=$value")
  done < <(sed -E 's/\s//g; /^$/d' <<<"$FLINK_PROPERTIES")
  ((${#properties[@]} == 0)) || configure "${properties[@]}"
else
  echo "$FLINK_PROPERTIES" >>"$flat"
  envsubst <"$flat" >"$flat.tmp" && mv "$flat.tmp" "$flat"
fi

case $1 in
  help)
    echo "Usage: $0 (jobmanager|standalone-job|taskmanager|history-server|COMMAND)"
    exit
    ;;
  jobmanager | standalone-job | taskmanager) set -- "$FLINK_HOME/bin/$1.sh" start-foreground "${@:2}" ;;
  history-server) set -- "$FLINK_HOME/bin/historyserver.sh" start-foreground "${@:2}" ;;
esac
((EUID != 0)) || set -- gosu flink "$@"
exec "$@"
