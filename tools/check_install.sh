#!/usr/bin/env bash
# Install irsgeo into clean environments outside the checkout, and run the demo in each.
# Usage: [PYTHON=python3.13] tools/check_install.sh wheel sdist git lowest
# "lowest" pins every direct dependency to its lower bound, and runs the tests as well.
set -euo pipefail
root="$(cd "$(dirname "$0")/.." && pwd)"
python="${PYTHON:-python3}"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

install() { "$1/bin/python" -m pip install --quiet --disable-pip-version-check "${@:2}"; }

"$python" -m venv builder
install builder build
builder/bin/python -m build --outdir dist "$root" >build.log 2>&1 || { cat build.log; exit 1; }
wheel="$(echo dist/*.whl)"

for kind in "${@:-wheel}"; do
    "$python" -m venv "$kind"
    case "$kind" in
        wheel) install "$kind" "$wheel" ;;
        sdist) install "$kind" dist/*.tar.gz ;;
        git) install "$kind" "git+file://$root" ;;
        lowest)
            sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p' "$root/pyproject.toml" >lowest.txt
            install "$kind" --constraint lowest.txt "$wheel[test]"
            ;;
        *) echo "Unknown kind of install: $kind" >&2; exit 2 ;;
    esac
    echo "== $kind, $("$kind/bin/python" --version)"
    "$kind/bin/irsgeo" demo --out "maps/$kind" 2>demo.log || { cat demo.log; exit 1; }
    test -s "maps/$kind/map.html"
    test -f "$kind"/lib/python*/site-packages/irsgeo/py.typed
    if [[ "$kind" == lowest ]]; then
        # Old libraries warn about their own newer dependencies, which is not ours to mend.
        (cd "$root" && "$scratch/$kind/bin/pytest" -q -n auto -W default --disable-warnings)
    fi
done
