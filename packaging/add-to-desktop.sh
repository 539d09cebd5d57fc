#!/bin/sh
# Adds Linemend to this user's menu, and makes it the program for .linemend files.
# Usage: add-to-desktop.sh [PROGRAM]; by default the linemend beside this file or on the PATH.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
program=${1:-$here/linemend}
[ -x "$program" ] || program=$(command -v "${1:-linemend}") || {
    echo "There is no linemend program here; give its path." >&2
    exit 1
}
case $program in /*) ;; *) program=$PWD/$program ;; esac
icon=$here/linemend.svg
[ -f "$icon" ] || icon=$here/../resources/linemend_resources/linemend.svg

data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$data/applications" "$data/mime/packages" "$data/icons/hicolor/scalable/apps"
cp "$icon" "$data/icons/hicolor/scalable/apps/"
cp "$here/linemend.xml" "$data/mime/packages/"
# A desktop entry escapes twice: once inside the quotes, and once for any text.
quoted=$(printf '%s' "$program" | sed 's/["`$\\]/\\&/g; s/\\/\\\\/g; s/%/%%/g')
{
    grep -v '^Exec=' "$here/linemend.desktop"
    printf 'Exec="%s" %%f\n' "$quoted"
} >"$data/applications/linemend.desktop"
! command -v update-mime-database >/dev/null || update-mime-database "$data/mime"
! command -v update-desktop-database >/dev/null || update-desktop-database "$data/applications"
echo "Added $program to the menu."
