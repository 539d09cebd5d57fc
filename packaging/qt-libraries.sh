#!/bin/sh
# On Debian and Ubuntu, installs the system libraries that Qt needs, if any is missing.
set -eu
command -v apt-get >/dev/null || exit 0

missing=""
for package in libegl1 libgl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon-x11-0 \
    libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-render-util0 libxcb-shape0 \
    fonts-dejavu-core; do
    dpkg-query -W -f '${Status}' "$package" "${package}t64" 2>/dev/null | grep -q "ok installed" ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "Installing:$missing"
[ "$(id -u)" = 0 ] && sudo="" || sudo=sudo
$sudo apt-get update -q
# shellcheck disable=SC2086
$sudo apt-get install -qy --no-install-recommends $missing
