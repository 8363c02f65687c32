#!/bin/sh
# The guest's first process. It starts the container engine $ENGINE, and runs the script on the second disk.
export PATH=/usr/sbin:/usr/bin:/usr/share/docker.io/contrib HOME=/root LANG=C.UTF-8 NO_COLOR=1
mkdir -p /dev/shm
mount -t tmpfs tmpfs /dev/shm
mount -t cgroup2 cgroup2 /sys/fs/cgroup
ip link set lo up
modprobe -a overlay veth tun
chmod 666 /dev/net/tun
cat /dev/vdb > /opt/job.sh

as=''
case $ENGINE in
docker)
    export DOCKER_HOST=unix:///run/docker.sock
    dockerd > /tmp/engine.log 2>&1 &
    ;;
rootless)
    install -d -o user -m 700 /run/user
    export HOME=/home/user XDG_RUNTIME_DIR=/run/user DOCKER_HOST=unix:///run/user/docker.sock
    as='setpriv --reuid user --regid user --init-groups'
    $as dockerd-rootless.sh --iptables=false --ip6tables=false > /tmp/engine.log 2>&1 &
    ;;
podman)
    export DOCKER_HOST=unix:///run/podman.sock
    podman --cgroup-manager cgroupfs --events-backend none system service --time 0 $DOCKER_HOST > /tmp/engine.log 2>&1 &
    ;;
esac
for _ in $(seq 60); do
    $as docker version > /dev/null 2>&1 && break
    sleep 1
done
cd "$HOME" && $as docker load --quiet --input /opt/image.tar && $as sh /opt/job.sh 2>&1 | cat
tail -n 5 /tmp/engine.log
echo o > /proc/sysrq-trigger
sleep 10
