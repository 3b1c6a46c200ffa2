#!/bin/bash
# Usage: debian13.sh CHROOT MAKE-ARGUMENTS...
# Runs make on this checkout in a Debian 13 chroot, which has QGIS 3.40. The chroot is built on
# first use and kept. The mounts are private to this run, so it is safe to delete at any other time.
set -euo pipefail

[ "$(id -u)" = 0 ] || exec sudo --preserve-env bash "$0" "$@"
root=$(realpath -m "$1")
shift
checkout=$(realpath "$(dirname "$0")/..")

if [ ! -e "$root/.bootstrapped" ]; then
    bash "$checkout/scripts/apt_install.sh" debootstrap debian-archive-keyring
    # shellcheck disable=SC2016
    mirror=${MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)}
    echo "Building a Debian 13 chroot in $root"
    debootstrap --variant=minbase --include=make,ca-certificates trixie "$root" ${mirror:+"$mirror"} \
        | tail -n 3
    touch "$root/.bootstrapped"
fi

# Shows a file or folder of the host inside the chroot, read-only.
share() {
    local inside=$root${2:-$1}
    if [ -d "$1" ]; then
        mkdir -p "$inside"
    elif [ -f "$1" ]; then
        mkdir -p "$(dirname "$inside")" && touch "$inside"
    else
        return 0
    fi
    mount --bind -o ro "$1" "$inside"
}

enter() {
    mount -t proc proc "$root/proc"
    mount --rbind /dev "$root/dev"
    # The chroot reaches its packages the way the host does.
    for path in /etc/resolv.conf /etc/hosts /etc/pip.conf /etc/ssl/certs; do
        share "$path"
    done
    share "$checkout" /src/strataseq
    share "$checkout/../shared" /src/shared
    exec chroot "$root" env -u MAKEFLAGS -u MAKELEVEL -u TMPDIR \
        HOME=/root LANG=C.UTF-8 LC_ALL=C.UTF-8 PATH=/usr/sbin:/usr/bin \
        PYTHONPYCACHEPREFIX=/var/cache/python RUFF_NO_CACHE=true MYPY_CACHE_DIR=/var/cache/mypy \
        PYTEST_ADDOPTS="-p no:cacheprovider" \
        make -C /src/strataseq VENV=/opt/venv BUILD=/var/tmp/build DIST=/var/tmp/dist "$@"
}

export root checkout
export -f share enter
exec unshare --mount bash -euc 'enter "$@"' enter "$@"
