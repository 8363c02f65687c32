#!/bin/sh
# Sets up a Debian machine for a user, from a checkout: provision.sh USER FOLDER
set -eu
user=$1 folder=$2

apt-get -qq update
DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends \
    apparmor ca-certificates docker.io make python3-venv sudo > /dev/null
usermod -aG docker "$user"
make -C "$folder" mininet

# The first steps of `make demo`, as the user. su starts anew, and so has the group docker.
su "$user" -c "make -C '$folder' image kernels"
ln -sf "$folder/.venv/bin/igplab" /usr/local/bin/igplab
su "$user" -c "igplab doctor && igplab doctor --backend mininet"
