#!/usr/bin/env bash
# Run a config on a one-node Slurm and on this machine, and compare the calls byte for byte.
#
#     benchmarks/slurm.sh CONFIG [FOLDER]
#
# Needs root, Debian's slurm-wlm and munge, and `varhound` with the Slurm plugin (pip install '.[slurm]').
# It is for a throwaway machine: the plugin finds Slurm's config only in its default place, so the script
# writes one there, and refuses to if there is one already. It stops its daemons and removes the config at the end.
set -euo pipefail

config=${1:?usage: benchmarks/slurm.sh CONFIG [FOLDER]}
folder=${2:-$(mktemp -d)}
read -ra varhound <<<"${VARHOUND:-varhound}"
conf=/etc/slurm/slurm.conf

if [[ -e $conf ]]; then
    echo "$conf exists, so this machine has a Slurm of its own. Use the profile with that one." >&2
    exit 1
fi

state=$(mktemp -d)
chmod 755 "$state"
daemons=()

stop() {
    if ((${#daemons[@]} == 3)); then
        squeue --noheader --format=%A | xargs --no-run-if-empty scancel || true
    fi
    if ((${#daemons[@]})); then
        kill "${daemons[@]}" 2>/dev/null || true
        wait "${daemons[@]}" 2>/dev/null || true
    fi
    rm -rf "$conf" "$state"
}
trap stop EXIT

await() {
    for _ in {1..60}; do
        if "$@"; then return; fi
        sleep 1
    done
    tail "$state"/*.log >&2
    exit 1
}

is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }

host=$(hostname --short)
cat >"$conf" <<CONF
ClusterName=varhound
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$state/munge.socket
SlurmUser=root
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SlurmdParameters=config_overrides
StateSaveLocation=$state
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
MinJobAge=3600
NodeName=$host NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(awk '/MemTotal/ {print int($2 / 1024)}' /proc/meminfo)
PartitionName=all Nodes=ALL Default=YES State=UP
CONF

mungekey --create --keyfile "$state/munge.key"
munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munged.pid" --seed-file "$state/munged.seed" >"$state/munged.log" 2>&1 &
daemons+=($!)
await test -S "$state/munge.socket"
slurmctld -D >"$state/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D >"$state/slurmd.log" 2>&1 &
daemons+=($!)
await is_idle

"${varhound[@]}" run "$config" --outdir "$folder/local"
"${varhound[@]}" run "$config" --outdir "$folder/slurm" --workflow-profile slurm --cores "$(nproc)" \
    --slurm-no-account --slurm-status-command squeue --slurm-init-seconds-before-status-checks 5 \
    --seconds-between-status-checks 5

cmp "$folder"/{local,slurm}/calls.vcf.gz
jobs=$(squeue --noheader --states=all | wc -l)
echo "The same $(zgrep -vc '^#' "$folder/slurm/calls.vcf.gz") records here and from $jobs Slurm jobs, in $folder."
