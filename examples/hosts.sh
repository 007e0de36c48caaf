#!/usr/bin/env bash
# Runs protocols in both hosts on the same fields, and prints how far their means lie apart.
# It needs `manet` on PATH and the ns-3 runner. If it is stopped, the same command resumes.
set -euo pipefail

if [ $# -lt 4 ]; then
    echo "usage: $0 OUT_DIR SEEDS PROTOCOL,PROTOCOL... SCENARIO..." >&2
    exit 2
fi
out=$1 seeds=$2 protocols=$3
shift 3

echo '| field | protocol | delivery, simulator | delivery, ns-3 | control bytes | energy |'
echo '| --- | --- | --- | --- | --- | --- |'
for scenario; do
    field=$(basename "$scenario" .toml)
    for host in sim ns3; do
        manet compare "$scenario" --protocols "$protocols" --seeds "$seeds" --backend $host \
            --out "$out/$field-$host" >/dev/null
    done
    awk -F, -v field="$field" '
        function excess(figure) { return 100 * (sim[name, figure] / ns3[name, figure] - 1) }
        FNR == NR { sim[$1, $2] = $4; if ($2 == "delivery_ratio") names[++count] = $1; next }
        { ns3[$1, $2] = $4 }
        END {
            for (i = 1; i <= count; i++) {
                name = names[i]
                printf "| %s | `%s` | %.3f | %.3f | %+.0f%% | %+.0f%% |\n", field, name,
                    sim[name, "delivery_ratio"], ns3[name, "delivery_ratio"],
                    excess("control_bytes"), excess("energy_used_mean_j")
            }
        }' "$out/$field-sim/summary.csv" "$out/$field-ns3/summary.csv"
done
