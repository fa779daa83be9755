#!/bin/sh
# Makes ./archive and ./tree with tla. A new sample has new dates and ids, and
# so new git commit ids: the ones pinned in the tests belong to the kept files.
set -eu
sample=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export HOME="$work" TZ=CET-1
umask 022
cd "$work"

archive=dev@example.org--sample
tla my-id 'Sample Maintainer <dev@example.org>'
tla make-archive --listing $archive "$work/archive"
tla my-default-archive $archive

mkdir -p main/src
cd main
tla init-tree hello--main--1.0
tla id-tagging-method explicit
echo 'hello prints a greeting.' > README
cat > src/hello.c <<'END'
#include <stdio.h>

int main(void) {
  puts("hello");
  return 0;
}
END
tla add README src src/hello.c
tla import -S -s 'Start the project'
printf '#!/bin/sh\ncc -o hello src/hello.c\n' > build.sh
chmod +x build.sh
tla add build.sh
tla commit -s 'Add a build script'

cd ..
tla my-id 'Sample Contributor <contrib@example.org>'
tla tag -S hello--main--1.0 hello--polite--1.0
tla get hello--polite--1.0 polite
cd polite
sed -i 's/"hello"/"good day"/' src/hello.c
tla commit -s 'Greet politely' -L 'A plain hello was too casual.'
echo 'Say "au revoir" at the café.' > 'to do.txt'
tla add 'to do.txt'
tla commit -s 'Keep a list of ideas'

cd ../main
tla my-id 'Sample Maintainer <dev@example.org>'
echo 'Run ./build.sh to build it.' >> README
tla commit -s 'Say how to build'
tla star-merge hello--polite--1.0
printf 'Summary: Merge the polite greeting\nKeywords: merge\n\n' > ../log
tla commit -l ../log
tla mv 'to do.txt' TODO
tla commit --seal -s 'Release 1.0'

cd ../polite
echo 'It is a very polite one.' >> README
echo 'Skip this one.' > NOTES
tla add NOTES
tla commit -s 'Take notes'
echo 'Bow.' >> 'to do.txt'
tla commit -s 'Add an idea'
cd ..
tla tag -S hello--main--1.0 hello--main--1.1
tla get hello--main--1.1 tree
cd tree
tla replay hello--polite--1.0--patch-4
tla commit -s 'Pick the new idea'

# One file for each category that an inventory can show.
cp README README~
echo 'not added yet' > src/bye.c
echo 'private' > +notes
echo 'scratch' > ,scratch
rm -rf '{arch}/++pristine-trees' '{arch}/,,inode-sigs'

rm -rf "$sample/archive" "$sample/tree"
cp -R "$work/archive" "$work/tree" "$sample"
# git keeps no empty folders, and locks are nothing else.
find "$sample/archive" -type d -empty -delete
