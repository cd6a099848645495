# Sourced by the scripts. Everything that it installs goes under .cache/.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
cache=$root/.cache
cd "$root"

# Put uv and patchelf on PATH, in versions that are known to work.
install_tools() {
  if [[ ! -e $cache/tools/.complete ]]; then
    python3 -m venv --clear "$cache/tools"
    "$cache/tools/bin/pip" install --quiet uv==0.13.15 patchelf==0.19.3.0
    touch "$cache/tools/.complete"
  fi
  PATH=$cache/tools/bin:$PATH
  # Trust what the system trusts, as pip does behind a company's mirror.
  export UV_SYSTEM_CERTS=${UV_SYSTEM_CERTS:-true}
}

# Print the path of a Python that Home Assistant runs on.
find_python() {
  local wanted='>=3.14.2,<3.15'
  export UV_PYTHON_INSTALL_DIR=$cache/uv-python
  uv python find --system --no-project "$wanted" 2>/dev/null && return
  if [[ ! -e $cache/debian-python ]] && uv python install --quiet --no-bin "$wanted" 2>/dev/null; then
    uv python find --system --no-project "$wanted"
  else
    scripts/lib/debian-python "$cache/debian-python"
  fi
}

# Usage: use_venv NAME REQUIREMENTS. Activates .cache/NAME, and builds it first
# if it is missing or a requirements file has changed.
use_venv() {
  local venv=$cache/$1 stamp python
  install_tools
  stamp=$({ echo "$root $2"; cat requirements_test.txt requirements/*.txt; } | cksum)
  if [[ $(cat "$venv/.stamp" 2>/dev/null) != "$stamp" ]]; then
    echo "Installing $2 into ${venv#"$root"/}" >&2
    python=$(find_python)
    uv venv --quiet --allow-existing --python "$python" "$venv"
    uv pip install --quiet --compile-bytecode --python "$venv/bin/python" --requirement "$2"
    echo "$stamp" >"$venv/.stamp"
  fi
  export VIRTUAL_ENV=$venv
  PATH=$venv/bin:$PATH
}
