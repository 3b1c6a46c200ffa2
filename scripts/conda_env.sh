#!/bin/bash
# Usage: conda_env.sh FOLDER "CONDA-FORGE PACKAGES" "PIP PACKAGES" COMMAND...
# Runs a command in an environment of those packages. It is built on first use and kept, in a
# subfolder for just these lists, so that checkouts with other lists cannot rebuild it under a run.
set -euo pipefail

read -ra from_conda <<<"$2"
read -ra from_pip <<<"$3"
folder=$(realpath -m "$1")/$(cksum <<<"$2; $3" | cut -d ' ' -f 1)
shift 3

if ! command -v micromamba >/dev/null; then
    echo "This needs micromamba, which Debian lacks, to install ${from_conda[*]} from" \
        "conda-forge. Install it as the Mamba project's manual says, and put it on the PATH." >&2
    exit 1
fi

mkdir -p "$(dirname "$folder")"
exec 9>"$folder.lock"
flock 9
if [ ! -e "$folder/.ready" ]; then
    echo "Installing ${from_conda[*]} ${from_pip[*]} in $folder"
    rm -rf "$folder"
    micromamba create --quiet --yes --prefix "$folder" --override-channels --channel conda-forge \
        pip "${from_conda[@]}"
    "$folder/bin/python" -s -m pip install --quiet "${from_pip[@]}"
    touch "$folder/.ready"
fi
exec 9>&-

# Activating the environment tells GDAL, PROJ and QGIS where their data are.
exec env -u PYTHONPATH PYTHONNOUSERSITE=1 micromamba run --prefix "$folder" "$@"
