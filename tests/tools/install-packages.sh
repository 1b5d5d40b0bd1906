#!/bin/sh
# Installs those of the named Debian packages that are missing.
#
# Debian starts and enables a server when it installs it. The lab wants only the programs, so the
# servers installed here are never started and are left disabled. One that was there before is
# neither stopped, restarted nor disabled.
set -eu

# Each as package:service.
servers="openssh-server:ssh nsd:nsd knot:knot bind9:named unbound:unbound prometheus:prometheus"
policy=/usr/sbin/policy-rc.d
saved_policy=$policy.before-pdt-dns

is_installed() {
    [ "$(dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null | sort -u)" = installed ]
}

hold_servers() {
    if [ -e $policy ] && ! grep -q "$saved_policy" $policy; then
        mv $policy $saved_policy
    fi
    cat >$policy <<EOF
#!/bin/sh
for word; do
    case \${word%.*} in
    ssh | rescue-ssh | nsd | knot | named | named-resolvconf) exit 101 ;;
    unbound | unbound-resolvconf | prometheus) exit 101 ;;
    esac
done
[ ! -x $saved_policy ] || exec $saved_policy "\$@"
EOF
    chmod 755 $policy
}

finish() {
    for service in $new_services; do
        [ ! -e "/etc/init.d/$service" ] || update-rc.d "$service" disable ||
            echo "Could not disable $service; it may start at the next boot." >&2
    done
    rm -f $policy
    [ ! -e $saved_policy ] || mv $saved_policy $policy
}

if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian. Make sure that the equivalents of these are installed: $*" >&2
    exit 0
fi

missing=
for package; do
    is_installed "$package" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0
# shellcheck disable=SC2086 # A list of words.
set -- $missing

if [ "$(id -u)" != 0 ]; then
    if ! command -v sudo >/dev/null; then
        echo "Packages are missing, and there is no sudo. As root, run: $0 $*" >&2
        exit 1
    fi
    echo "Using sudo to install: $*"
    exec sudo "$0" "$@"
fi

echo "Installing: $*"
echo "No server among them will be started or enabled."
new_services=
for server in $servers; do
    is_installed "${server%:*}" || new_services="$new_services ${server#*:}"
done

PATH=$PATH:/usr/sbin:/sbin
trap finish EXIT
trap 'exit 130' HUP INT TERM
hold_servers
# One unreachable third-party source is no reason to stop.
apt-get -qq update || true
DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1 \
    apt-get -qq install --no-install-recommends --no-remove "$@"
