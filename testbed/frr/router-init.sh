#!/bin/sh
# The first process of every router. It supervises the FRR daemons and snmpd.
#
# The agent writes configuration files to /run/frr, and then one command to the FIFO /run/frr/control:
#   start   Start the FRR daemons that have a configuration file.
#   zebra, bfdd, ospfd, isisd
#           Start one of them, without waiting for it. A large lab starts in such steps.
#   crash   Kill every daemon at once, as a power failure would.
#   snmp    Start snmpd, or restart it.
#
# Nothing starts before the first command, because zebra can miss an interface that comes up while it starts.

for frr_dir in /usr/lib/frr /usr/libexec/frr /usr/lib64/frr /usr/local/lib/frr /usr/local/sbin /usr/sbin; do
    [ -x "$frr_dir/zebra" ] && break
done
if [ ! -x "$frr_dir/zebra" ]; then
    echo 'This image has no FRR: zebra is not installed.'
    exit 1
fi

cd /run/frr && chown frr:frr . && mkfifo control || exit 1
# Opened for writing too, so that reading never reaches the end of the file.
exec 3<> control

# Each thread of a daemon would get a memory arena of its own.
export MALLOC_ARENA_MAX=1

frr_pids=''
snmpd_pid=''

start_daemon() {
    daemon=$1
    shift
    # The daemons of a large lab give way to the agent, and to the rest of the host.
    nice=''
    [ -f large ] && nice='nice -n 15'
    # With no limit on open files, each daemon would reserve gigabytes. "-P 0" opens no TCP port for the VTY.
    $nice "$frr_dir/$daemon" -P 0 --limit-fds 4096 --log stdout "$@" 3>&- &
    frr_pids="$frr_pids $!"
}

# Wait for a socket of the daemon that was started last. If that daemon dies, the router exits.
wait_for_socket() {
    until [ -S "$1" ]; do
        [ -d "/proc/$!" ] || exit 1
        sleep 0.05
    done
}

start_zebra() {
    if [ -x "$frr_dir/mgmtd" ]; then
        # Without mgmtd, FRR 10.3's zebra retries a notification 100 times a second, which costs a tenth of
        # a core. In a large lab the agent's stub is listening on the socket already.
        [ -S mgmtd_be.sock ] || start_daemon mgmtd --log-level critical
        : > zebra.conf
        # zebra would keep an unused next-hop group for minutes, even one that has outgrown the ECMP limit.
        [ -f max-paths ] && echo 'zebra nexthop-group keep 1' > zebra.conf
    else
        # There is no mgmtd before FRR 9. FRR 8.4's zebra does not notice that the kernel removes next-hop
        # groups when a link goes down, and then fails to install routes, so it must do without the groups.
        echo 'no zebra nexthop kernel enable' > zebra.conf
    fi
    # While more routes than this wait for the kernel, zebra spins. Hundreds that do so leave no core for it.
    [ -f large ] && echo 'zebra dplane limit 10000' >> zebra.conf
    # isisd has no setting for the most next hops of a route, so zebra is given the limit.
    ecmp=''
    [ -f max-paths ] && read -r ecmp < max-paths
    start_daemon zebra -f /run/frr/zebra.conf --log-level warnings ${ecmp:+--ecmp "$ecmp"}
}

start_bfdd() {
    start_daemon bfdd -f /run/frr/bfdd.conf --log-level warnings
}

start_igp() {
    start_daemon "$1" -f "/run/frr/$1.conf" --log-level informational
}

start_frr() {
    start_zebra
    wait_for_socket zserv.api
    if [ -f bfdd.conf ]; then
        start_bfdd
        wait_for_socket bfdd.vty
    fi
    for igp in ospfd isisd; do
        [ -f "$igp.conf" ] && start_igp "$igp"
    done
}

crash() {
    # shellcheck disable=SC2086 # Each process id must be a word of its own.
    kill -9 $frr_pids $snmpd_pid
    wait
    frr_pids=''
    snmpd_pid=''
    rm -f ./*.api ./*.vty ./*.sock ./*.pid
    echo 'igplab killed the daemons, to simulate a crash.'
}

start_snmpd() {
    if [ -n "$snmpd_pid" ]; then
        kill -9 "$snmpd_pid"
        wait "$snmpd_pid"
    fi
    MIBS='' SNMP_PERSISTENT_DIR=/run/frr/snmp /usr/sbin/snmpd -f -LOw -C -c snmpd.conf \
        -I system_mib,ifTable,ifXTable,nsCache,vacm_conf 3>&- &
    snmpd_pid=$!
}

while read -r command <&3; do
    case $command in
        start) start_frr ;;
        zebra) start_zebra ;;
        bfdd) start_bfdd ;;
        ospfd | isisd) start_igp "$command" ;;
        crash) crash ;;
        snmp) start_snmpd ;;
    esac
done
