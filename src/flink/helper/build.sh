#!/bin/sh
# Builds helper.jar from java/. With the same JDK release (17), the same source gives the same bytes.
#   build.sh           replaces the jar
#   build.sh --check   fails if the jar is not what the source compiles to
# Set FLINK_CLASSPATH to a flink-dist jar of Flink 1.20 to do without Maven.
set -eu
export LC_ALL=C
cd "$(dirname "$0")"

case "${1:-}" in
  '' | --check) ;;
  *) echo "Unknown option $1. Usage: build.sh [--check]" >&2 && exit 2 ;;
esac
need() { command -v "$1" >/dev/null || { echo "$1 is missing: $2" >&2 && exit 2; }; }
need javac 'install JDK 17'

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/jar/META-INF"

if [ -z "${FLINK_CLASSPATH:-}" ]; then
  need mvn 'install Maven, or set FLINK_CLASSPATH to a flink-dist jar of Flink 1.20'
  for module in annotations core core-api java runtime streaming-java clients; do
    mvn --quiet --batch-mode dependency:copy -Dartifact="org.apache.flink:flink-$module:1.20.5" -DoutputDirectory="$work/flink"
  done
  FLINK_CLASSPATH="$work/flink/*"
fi

# Flink 1.x images still come with Java 8.
javac --release 8 -proc:none -encoding UTF-8 -classpath "$FLINK_CLASSPATH" -d "$work/jar" java/*.java
printf 'Manifest-Version: 1.0\r\nMain-Class: io.k8s.flink.helper.Main\r\n\r\n' >"$work/jar/META-INF/MANIFEST.MF"
# Lets a test with no JDK see that the jar is stale.
cat java/*.java | sha256sum | cut -c1-64 >"$work/jar/META-INF/source.sha256"
(cd "$work/jar" && find . -type f | cut -c3- | sort |
  xargs jar --create --no-manifest --no-compress --date 2000-01-01T00:00:00Z --file "$work/helper.jar")

if [ "${1:-}" = --check ]; then
  cmp -s "$work/helper.jar" helper.jar || { echo 'helper.jar differs from its source: run npm run build:helper' >&2 && exit 1; }
  echo 'helper.jar matches its source'
else
  cp "$work/helper.jar" helper.jar
fi
