#!/bin/sh
# Unpacks Debian's packages into a folder, with the libraries that this host lacks: unpack-programs.sh FOLDER PACKAGE...
# Installing them would start servers that listen on all of the host's addresses.
set -eu
folder=$1
shift
# A host whose lists of packages are missing or old cannot download any.
[ "$(id -u)" != 0 ] || apt-get -qq update
plan=$(apt-get --simulate --no-install-recommends install "$@")
archives=$(mktemp -d)
trap 'rm -rf "$archives"' EXIT
mkdir -p "$folder"
echo "$plan" | awk '$1 == "Inst" { print $2 }' |
    (cd "$archives" && xargs -r apt-get -qq -o APT::Sandbox::User="$(id -un)" download)
for archive in "$archives"/*.deb; do
    [ ! -e "$archive" ] || dpkg-deb --extract "$archive" "$folder"
done
