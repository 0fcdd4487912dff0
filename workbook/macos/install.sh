#!/bin/sh
# Install, upgrade or remove rorxl for this user. UNTESTED: it has never been run on macOS.
#   sh workbook/macos/install.sh [--uninstall]
set -eu

# rorxl/install.py names the same folder, and every macro workbook holds it.
home="$HOME/.rorxl"
runtime="$home/runtime"
studies="$HOME/Documents/rorxl"
checkout=$(cd "$(dirname "$0")/../.." && pwd)

fail() { printf '%s\n' "$1" >&2; exit 1; }

case "${1:-}" in
    "") ;;
    --uninstall)
        rm -rf "$runtime" "$home/buttons"
        rmdir "$home" 2>/dev/null || true
        echo "rorxl has been removed. Your workbooks are where they were."
        exit ;;
    *) fail "Usage: sh install.sh [--uninstall]" ;;
esac

echo "This installer has not been tested on macOS."
command -v uv >/dev/null || fail "Install uv first (see https://docs.astral.sh/uv/), then run this again."
[ -f "$checkout/pyproject.toml" ] || fail "Run this script where it lies in a copy of rorxl's source."

# uv downloads a Python only if the computer has none that fits.
[ -x "$runtime/bin/python" ] || uv venv --allow-existing --python ">=3.11" "$runtime"
uv pip install --python "$runtime/bin/python" --compile-bytecode --reinstall-package rorxl "$checkout"
# Excel reaches Python through a script that must match the version of xlwings.
"$runtime/bin/python" -c "import rorxl.button.safe_xlwings as x; x.install_macos_script()"

mkdir -p "$studies"
[ -e "$studies/Blank dam.xlsm" ] || "$runtime/bin/rorxl" new "$studies/Blank dam.xlsm" --one-dam
[ -e "$studies/Blank study.xlsm" ] || "$runtime/bin/rorxl" new "$studies/Blank study.xlsm"
for folder in "$checkout"/data/*/; do
    name=$(basename "$folder")
    book="$studies/Example $name.xlsm"
    [ -e "$book" ] || "$runtime/bin/rorxl" new "$book" --example "$name"
done
echo "Your workbooks are in $studies"
"$runtime/bin/rorxl" doctor
