#!/bin/sh
# Run a command that file permissions bind, as they bind an ordinary user; or refuse.
# Root keeps its id, and so its own files (Python may be among them), but loses its capabilities.
set -eu
closed=$(mktemp)
chmod 0 "$closed"
overrides=$(if (: <"$closed") || (: >"$closed"); then echo yes; fi 2>/dev/null)
rm -f "$closed"

if [ -z "$overrides" ]; then
    exec "$@"
elif [ -z "${ZZSTORE_RIGHTS_DROPPED-}" ] && command -v setpriv >/dev/null; then
    # setfcap opens no file. Without it, root cannot make the user namespace in which tests mount a small disk.
    ZZSTORE_RIGHTS_DROPPED=1 exec setpriv --bounding-set=-all,+setfcap --inh-caps=-all sh "$0" "$@"
fi
echo "$0: file permissions do not bind this user. Run as an ordinary one, or install setpriv (util-linux)" >&2
exit 1
