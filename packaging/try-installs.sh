#!/bin/sh
# Installs the wheel, the sdist and this repository's git URL in turn, and tries each from another
# folder, with a site-packages that cannot be written to. Usage: try-installs.sh [PYTHON]
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
"${1:-python3}" -m venv "$scratch/venv"
bin=$scratch/venv/bin
"$bin/pip" install --quiet build
"$bin/python" -m build --outdir "$scratch/dist" "$root" >/dev/null
# Root writes anywhere, unless it gives up that right.
[ "$(id -u)" = 0 ] && plainly="setpriv --bounding-set=-dac_override" || plainly=""
for what in "$scratch"/dist/*.whl "$scratch"/dist/*.tar.gz "git+file://$root"; do
    echo "== $what"
    "$bin/pip" install --quiet "$what"
    chmod -R a-w "$scratch/venv"
    XDG_CACHE_HOME=$(mktemp -d "$scratch/cache.XXXX") \
        $plainly "$bin/python" "$root/packaging/smoke.py" "$bin/linemend"
    chmod -R u+w "$scratch/venv"
    "$bin/pip" uninstall --quiet --yes linemend
done
