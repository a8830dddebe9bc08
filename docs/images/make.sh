#!/bin/sh
# Makes the manual's pictures of results. All of them come from the simulator or from invented homes.
#
#   docs/images/make.sh [PROGRAM]
#
# Without PROGRAM, it builds the program, and captures the live view too. bench.svg is a drawing.
set -eu
images=$(cd "$(dirname "$0")" && pwd)
if [ $# = 0 ]; then
    cd "$images/../.."
    cargo build --release
    cargo run --release --example capture_live -- target/release/mainsbench "$images/live.svg"
    set -- target/release/mainsbench
fi
program=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset MAINSBENCH_STORE

run() {
    "$program" "$@" >log 2>&1 || { cat log >&2; exit 1; }
}

# picture FILE PANELS COMMAND..
picture() {
    file=$1 panels=$2
    shift 2
    run "$@" --panels "$panels" -o "$images/$file"
}

# Few points keep the files small.
picture appliance.svg 1,2 measure appliance --bench sim-flawed --name dvd --state standby,on --points 201 --yes
picture switching.svg 1 measure appliance --bench sim-flawed --name lamp --points 201 --reuse-reference dvd --yes
picture cycle.svg 3 measure cycle --bench sim-flawed --name lamp-cycle --sim-dut lamp --reuse-reference lamp --yes
picture noise.svg 1 measure noise --bench sim-flawed --name laptop --state standby,on --points 201 --rbw 100kHz --yes
picture measured-channel.svg 1,2 measure channel --bench sim --network tee --from A --to C --points 201 --yes
picture cable.svg 1,2,3,4 measure cable --bench sim-zvl --length 9.5m --points 201 --yes
picture field.png 2 cable field --set earth=insulated --set outer_permittivity=2.6 --size 640px
picture prediction.svg 1,wiring predict tee --from A --to C --plug D=model:dvd --points 301
picture mimo.svg 3,4 predict house --from router --to desk --mimo --points 201
picture rate.svg 1,2 rate flat --from router --to desk --noise -90
picture survey.svg 1,2 survey flat --noise -90
picture ensemble.svg 1,2,3,4 ensemble --homes 300 --points 201
picture echoes.svg 1 impulse tee --from A --to C --pulse-bandwidth 100MHz
picture spice.svg 1,2 spice tee --from A --to C --plug D=model:dvd --points 201

run multipath --synthesize four-path --snr 40 --points 401 -o paths.csv
picture multipath.svg 1,3 multipath paths.csv

run init
picture tolerances.svg 1 predict home.toml --from router --to desk --points 301

# The fit starts from a description in which two lengths are wrong.
run predict home.toml --from router --to desk --points 201 -o true.s2p
sed 's/"9 m"/"9.4 m"/; s/"7.5 m"/"7.2 m"/' home.toml >guess.toml
picture fit.svg 1 fit guess.toml --measured router:desk=true.s2p
