// Reads exported repositories with git.
// @ts-nocheck: tests have no type annotations.

import { latin1 } from "./sandbox.ts";

/** Reads an exported repository: for each revision, what its commit holds. */
export function commitsIn(box, repository) {
  const format = "--format=%H%x01%P%x01%an <%ae>%x01%ai%x01%B";
  const commits = box.git(repository, "log", "--all", "-z", format).split("\0")
    .filter(Boolean).map((record) => {
      const [id, parents, author, date, ...rest] = record.split("\x01");
      const message = rest.join("\x01");
      const trailers = message.split("\n\n").at(-1);
      const values = (key) =>
        [...trailers.matchAll(new RegExp(`^Arch-${key}: (.*)$`, "gm"))].map((
          match,
        ) => match[1]);
      return {
        id,
        parents,
        author,
        date,
        message,
        revision: values("Revision")[0],
        picked: values("Picked"),
      };
    });
  const names = new Map(commits.map(({ id, revision }) => [id, revision]));
  return new Map(commits.map((commit) => [commit.revision, {
    ...commit,
    parents: commit.parents.split(" ").filter(Boolean).map((id) =>
      names.get(id)
    ),
  }]));
}

/** Gives the mode and the blob id of each file of a commit. */
export function filesIn(box, repository, commit) {
  const entries = box.git(repository, "ls-tree", "-r", "-z", commit).split("\0")
    .filter(Boolean);
  return new Map(entries.map((entry) => {
    const [, mode, id, path] = /^(\d+) blob (\w+)\t(.*)$/s.exec(entry);
    return [path, `${mode} ${id}`];
  }));
}

/** Gives what {@linkcode filesIn} should give for a snapshot of a tree. */
export async function asGitFiles(
  snapshot,
  skip = /(^|\/)(\{arch\}|\.arch-ids|\.arch-inventory)(\/|$)/,
) {
  const files = new Map();
  for (const [path, description] of snapshot) {
    const [, kind, rest] = /^(\S+) (.*)$/s.exec(description);
    if (kind === "folder" || skip.test(path)) continue;
    const bytes = kind === "link" ? latin1(rest) : Uint8Array.fromBase64(rest);
    const blob = await new Blob([`blob ${bytes.length}\0`, bytes]).bytes();
    const id = new Uint8Array(await crypto.subtle.digest("SHA-1", blob))
      .toHex();
    const mode = kind === "link"
      ? 120000
      : parseInt(kind, 8) & 0o100
      ? 100755
      : 100644;
    files.set(path, `${mode} ${id}`);
  }
  return files;
}

export function refsIn(box, repository) {
  return box.git(
    repository,
    "for-each-ref",
    "--format=%(refname) %(objectname)",
  );
}
