#!/bin/bash
# Usage: conda_env.sh FOLDER "CONDA-FORGE PACKAGES" "PIP PACKAGES" COMMAND...
# Runs a command in an environment of those packages. The environment is built on first use and
# kept, and built again when the lists change.
set -euo pipefail

folder=$(realpath -m "$1")
read -ra from_conda <<<"$2"
read -ra from_pip <<<"$3"
recipe="$2; $3"
shift 3

if ! command -v micromamba >/dev/null; then
    echo "This needs micromamba, which Debian lacks, to install ${from_conda[*]} from" \
        "conda-forge. Install it as the Mamba project's manual says, and put it on the PATH." >&2
    exit 1
fi

if [ "$(cat "$folder/.recipe" 2>/dev/null)" != "$recipe" ]; then
    echo "Installing $recipe in $folder"
    micromamba create --quiet --yes --prefix "$folder" --override-channels --channel conda-forge \
        pip "${from_conda[@]}"
    "$folder/bin/python" -s -m pip install --quiet "${from_pip[@]}"
    echo "$recipe" >"$folder/.recipe"
fi

# Activating the environment tells GDAL, PROJ and QGIS where their data are.
exec env -u PYTHONPATH PYTHONNOUSERSITE=1 micromamba run --prefix "$folder" "$@"
