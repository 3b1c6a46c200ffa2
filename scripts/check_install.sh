#!/bin/bash
# Usage: check_install.sh SYSTEM-PYTHON
# Installs the last commit from git, and the working tree as a wheel, each in a new venv outside
# the checkout, and runs the Python example there. A third venv has no GDAL.
set -euo pipefail

python=$1
checkout=$(realpath "$(dirname "$0")/..")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH

PYTHONPATH=$checkout:$checkout/tests "$python" - <<'END'
from pathlib import Path
from helpers import synthetic_boreholes, write_logs
write_logs(synthetic_boreholes(), Path("logs.csv"))
END

cat >example.py <<'END'
import sys
from pathlib import Path

import strataseq_qgis as strataseq
from strataseq_qgis.paths import resource

assert Path(sys.prefix) in resource("demo_site.gpkg").resolve(strict=True).parents
boreholes = strataseq.read_boreholes("logs.csv", crs="EPSG:32632")
model = strataseq.fit(boreholes, seed=1, draws=50)
strataseq.save(model, "site.strataseq")
model = strataseq.load("site.strataseq")
strataseq.write_report(model, f"{sys.prefix}/report.html")
strataseq.write_surfaces(model, f"{sys.prefix}/results", cell_size=5, realisations=100, seed=1)
END

for kind in git wheel; do
    "$python" -m venv --system-site-packages "$kind"
done
git/bin/pip install --quiet "git+file://$checkout"
wheel/bin/pip wheel --quiet --no-deps "$checkout"
wheel/bin/pip install --quiet ./*.whl
for kind in git wheel; do
    "$kind/bin/python" example.py
    test -s "$kind/results/thickness_mean.tif"
    echo "The $kind install runs the example."
done

"$python" -m venv bare
bare/bin/pip install --quiet ./*.whl
bare/bin/python example.py 2>refusal.txt || true
if ! test -s bare/report.html || ! grep -q -e --system-site-packages refusal.txt; then
    cat refusal.txt
    exit 1
fi
echo "Without GDAL it reads, fits, saves and reports, and then says: $(tail -n 1 refusal.txt)"
