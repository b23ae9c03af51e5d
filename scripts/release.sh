#!/usr/bin/env bash
# Builds the release archives and their checksums.
#
#   scripts/release.sh [VERSION [OS/ARCH...]]
#
# VERSION defaults to git's description of the checkout, and the targets to
# Linux, macOS and Windows on amd64 and arm64. The files go into $DIST, or dist/.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${DIST:=$root/dist}"
dist=$(cd "$DIST" && pwd)
cd "$root"

version=${1:-$(git describe --tags --always --dirty 2>/dev/null || echo devel)}
if [[ ! $version =~ ^[A-Za-z0-9][A-Za-z0-9.+_-]*$ ]]; then
  echo "usage: scripts/release.sh [VERSION [OS/ARCH...]], with a version such as v1.2.0" >&2
  exit 2
fi
targets=("${@:2}")
[[ $# -gt 1 ]] || targets=({linux,darwin,windows}/{amd64,arm64})

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# notices prints the licence of each module that is linked into the program.
notices() {
  go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/runner | sort -u |
    { echo "Go $(go env GOROOT)"; cat; } | while read -r module folder; do
    for file in "$folder"/{LICEN[CS]E,COPYING,NOTICE}*; do
      [[ -f $file ]] || continue
      printf '\n==== %s: %s\n\n' "$module" "${file##*/}"
      cat "$file"
    done
  done
}

archives=()
for target in "${targets[@]}"; do
  name=postcov_${version}_${target%/*}_${target#*/}
  mkdir "$work/$name"
  (
    export CGO_ENABLED=0 GOOS=${target%/*} GOARCH=${target#*/}
    go build -trimpath -o "$work/$name/" \
      -ldflags "-s -w -X github.com/postcov/postcov/internal/engine/provenance.release=$version" ./cmd/runner
    notices >"$work/$name/THIRD-PARTY-LICENSES.txt"
  )
  cp -R LICENSE README.md docs "$work/$name/"
  if [[ $target == windows/* ]]; then
    archive=$name.zip
    # git writes zip files, and is there wherever the source is checked out.
    (
      export GIT_DIR=$work/$name.git GIT_WORK_TREE=$work
      git init -q && git -C "$work" add -f "$name"
      git archive --format=zip -o "$dist/$archive" "$(git write-tree)"
    )
  else
    archive=$name.tar.gz
    tar -C "$work" -czf "$dist/$archive" "$name"
  fi
  archives+=("$archive")
  echo "$dist/$archive"
done

cd "$dist"
if command -v sha256sum >/dev/null; then
  sha256sum "${archives[@]}"
else
  shasum -a 256 "${archives[@]}"
fi >SHA256SUMS
echo "$dist/SHA256SUMS"
