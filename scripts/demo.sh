#!/bin/bash
# Usage: demo.sh ZIP FOLDER
# Models the demo site with qgis_process, from the zip, in an empty profile that is then removed.
set -euo pipefail

zip=$1
results=$(realpath -m "$2")
QGIS_CUSTOM_CONFIG_PATH=$(mktemp -d)
trap 'rm -rf "$QGIS_CUSTOM_CONFIG_PATH"' EXIT
export QGIS_CUSTOM_CONFIG_PATH QT_QPA_PLATFORM=offscreen
export XDG_RUNTIME_DIR=$QGIS_CUSTOM_CONFIG_PATH
plugins=$QGIS_CUSTOM_CONFIG_PATH/profiles/default/python/plugins
/usr/bin/python3 -m zipfile --extract "$zip" "$plugins"

# Debian 12's wrapper around qgis_process.bin fails on every call.
qgis_process=$(command -v qgis_process.bin || command -v qgis_process)
"$qgis_process" plugins enable strataseq_qgis >/dev/null
"$qgis_process" run strataseq:modelboreholes -- \
    INPUT="$plugins/strataseq_qgis/resources/demo_site.gpkg" OUTPUT="$results"

echo "Open $results/report.html in a browser, and the rasters beside it in QGIS."
