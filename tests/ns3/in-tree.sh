#!/usr/bin/env bash
# Builds this checkout as a module of an ns-3 source tree, and runs `mpsr-example` and the suites.
# It reconfigures the tree. Arguments after the tree's path go to CMake.
set -euo pipefail

if [ $# -lt 1 ] || [ ! -x "$1/ns3" ]; then
    echo "usage: $0 TREE [CMAKE_OPTION...], where TREE is the folder that holds ./ns3" >&2
    exit 2
fi
checkout=$(cd "$(dirname "$0")/../.." && pwd -P)
cd "$1"
if [ ! -e contrib/manet-rs ]; then
    ln -s "$checkout" contrib/manet-rs
elif [ "$(cd contrib/manet-rs && pwd -P)" != "$checkout" ]; then
    echo "$1/contrib/manet-rs is another checkout: run its copy of this script, or remove it" >&2
    exit 2
fi

# ./ns3 refuses to run for a USER named root, and would build with one job on two cores.
export USER=builder
./ns3 configure -d default --enable-examples --enable-tests --enable-modules=manet-rs \
    --filter-module-examples-and-tests=manet-rs -G Ninja -- -DMANET_CARGO_DIR="$checkout/target" "${@:2}"
cmake --build cmake-cache -j "$(nproc)"
./ns3 run mpsr-example
for source in "$checkout"/tests/ns3/*-test-suite.cc; do
    ./test.py --no-build --suite "manet-rs-$(basename "$source" -test-suite.cc)"
done
