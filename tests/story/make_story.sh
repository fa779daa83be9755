#!/bin/sh
# Makes the damaged backup that docs/migrate.md follows, from the sample and with tla.
set -eu
story=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export HOME="$work"
umask 022
cd "$work"

cp -R "$story/../sample/archive" archive
tla my-id 'Sample Maintainer <dev@example.org>'
tla register-archive "$work/archive"
tla get dev@example.org--sample/hello--main--1.1 hello
echo 'Wave.' >> hello/TODO
rm archive/hello--main--1.0/patch-2/*.patches.tar.gz

pack() { tar --sort=name --owner=0 --group=0 --numeric-owner -czf "$story/$1" "$2"; }
pack backup.tar.gz archive
pack laptop.tar.gz hello
