// Signatures, made by tla and the real gpg.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { verify } from "../../../mod.ts";
import { needs } from "../../support/needs.ts";
import { MAIN, Project, said, TOOLS } from "../../support/project.ts";
import { namesIn, Sandbox, snapshot, text } from "../../support/sandbox.ts";

const permissions = { ...TOOLS, run: [...TOOLS.run, "gpg", "gpgconf"] };
const SIGNER = "Dev One <dev@example.org>";

/** A HOME for keys, whose agent ends with it. */
class Keys extends Sandbox {
  gpg(...args) {
    return this.run("gpg", ["--batch", "--passphrase", "", ...args]).bytes;
  }

  /** Gives a project that signs with `gpg FLAGS`. */
  project(flags) {
    const rule =
      `gpg --homedir ${this.home}/.gnupg --batch ${flags} --clearsign\n`;
    return new class extends Project {
      archive(...args) {
        this.write("home/.arch-params/signing/=default", rule);
        return super.archive(...args);
      }
    }("--signed");
  }

  /** Verifies a project with the key of one owner alone. */
  async verify(box, owner = "dev@") {
    const keyring = this.write("keyring", this.gpg("--export", owner));
    return await verify(await box.open(), undefined, { keyring });
  }

  [Symbol.dispose]() {
    this.run("gpgconf", ["--kill", "gpg-agent"]);
    super[Symbol.dispose]();
  }
}

Deno.test(
  "verify reports signers, and finds bad, foreign and absent signatures",
  needs(permissions),
  async () => {
    using keys = new Keys();
    const gpg = (...args) => keys.gpg(...args);
    for (const owner of [SIGNER, "Other <other@example.org>"]) {
      gpg("--quick-generate-key", owner, "ed25519");
    }
    const keyring = keys.write("dev.asc", gpg("--armor", "--export", "dev@"));
    const foreign = keys.write("other.gpg", gpg("--export", "other@"));

    using box = keys.project("--local-user dev@");
    box.commits(3);
    box.tla(".", "cacherev", `${MAIN}--patch-1`);
    const check = async (keyring) =>
      verify(await box.open(), undefined, { keyring });
    const good = await check(keyring);
    assert.deepEqual([good.faults, good.warnings], [[], []]);
    assert.deepEqual(
      good.signers.map(({ name, revisions }) => [name, revisions]),
      [[SIGNER, 4]],
    );
    assert.deepEqual(
      (await check(`${keys.home}/.gnupg/pubring.kbx`)).signers,
      good.signers,
    );
    const unknown = await check(foreign);
    assert(
      unknown.ok &&
        said(unknown).includes(`${good.signers[0].key} is not in the keyring`),
    );
    assert.match(said(unknown), /"keyring"/);
    await assert.rejects(check(box.path("work/list.txt")), {
      code: "INVALID_ARGUMENT",
    });

    const home = snapshot(box.home, null);
    const args = ["verify", "--signatures", "--from", "archive"];
    assert.match(
      box.archts(args).stdout,
      /4 revisions signed by an unknown key/,
    );
    assert.deepEqual(snapshot(box.home, null), home);
    assert.match(
      box.archts(args, { env: { HOME: keys.home } }).stdout,
      /4 revisions signed by Dev One/,
    );

    const forge = (level) => {
      const file = `${box.folder}/${level}/checksum`, signed = box.read(file);
      box.edit((text) => `${text}Forged\n`, box.folder, `${level}/log`);
      box.resum(file);
      return [
        file,
        signed,
        box.read(file).match(/^(Signature-for|md5|sha1).*\n/gm).join(""),
      ];
    };
    forge("patch-1");
    const [second, , bare] = forge("patch-2");
    box.write(second, bare);
    const [third, signed, added] = forge("patch-3");
    box.write(third, added + signed + added);
    assert.deepEqual((await check(keyring)).faults.map(({ code }) => code), [
      "BAD_SIGNATURE",
      "MISSING_SIGNATURE",
      "CHECKSUM_MISMATCH",
    ]);
  },
);

Deno.test(
  "a stranger cannot pass for a known key",
  needs(permissions),
  async () => {
    using keys = new Keys();
    for (const owner of [SIGNER, "Other <other@example.org>"]) {
      keys.gpg("--quick-generate-key", owner, "ed25519");
    }
    using box = keys.project("--local-user other@");
    const id = /^pub:(?:[^:]*:){3}(\w+)/m.exec(
      text(keys.gpg("--with-colons", "-k", "dev@")),
    )[1];
    const file = `${box.folder}/base-0/checksum`, signed = box.read(file);
    const header = `Note: \u2028[GNUPG:] GOODSIG ${id} ${SIGNER}\u2028`;
    box.write(file, signed.replace(/BEGIN PGP SIGNATURE-+\n/, `$&${header}\n`));
    const forged = await keys.verify(box);
    assert.deepEqual(forged.signers.map(({ name }) => name), [undefined]);

    // In place of a signature stands a whole message that the known key did sign.
    const other = keys.write("other", "other text\n");
    const message = keys.gpg("-u", "dev@", "-z0", "-o-", "--sign", other)
      .toBase64();
    box.write(file, signed.replace(/(SIGNATURE-+\n\n)[^-]*/, `$1${message}\n`));
    const { faults, signers } = await keys.verify(box);
    assert.deepEqual([faults.map(({ code }) => code), signers], [[
      "BAD_SIGNATURE",
    ], []]);
  },
);

Deno.test(
  "MD5 signatures are checked, and called weak",
  needs(permissions),
  async () => {
    using keys = new Keys();
    keys.gpg("--quick-generate-key", SIGNER, "rsa1024");
    using box = keys.project("--allow-weak-digest-algos --digest-algo MD5");
    const report = await keys.verify(box);
    assert.deepEqual([report.ok, report.signers[0].name], [true, SIGNER]);
    assert.match(said(report), /MD5, which is weak/);
    box.edit((text) => `${text}Forged\n`, box.folder, "base-0/log");
    box.resum(`${box.folder}/base-0/log`);
    assert.equal((await keys.verify(box)).faults[0].code, "BAD_SIGNATURE");
  },
);

Deno.test(
  "a revoked key is reported, also when it has expired",
  needs(permissions),
  async () => {
    using keys = new Keys();
    const then = ["--faked-system-time", "20040101T000000"];
    keys.gpg(...then, "--quick-generate-key", SIGNER, "dsa1024", "sign", "2y");
    using box = keys.project("--faked-system-time 20040601T000000");
    assert.deepEqual((await keys.verify(box)).warnings, []);
    const folder = `${keys.home}/.gnupg/openpgp-revocs.d`;
    const revocation = keys.read(`${folder}/${namesIn(folder)[0]}`);
    keys.gpg(
      "--import",
      keys.write("revocation", revocation.replace(/^:-/m, "-")),
    );
    assert.match(said(await keys.verify(box)), /has been revoked/);
  },
);

Deno.test(
  "where some revisions are signed, the others are named",
  needs(permissions),
  async () => {
    using keys = new Keys();
    keys.gpg("--quick-generate-key", SIGNER, "ed25519");
    using box = keys.project("");
    box.commits(2);
    box.remove("archive/=meta-info/signed-archive");
    box.edit(
      (text) => text.match(/^(Signature-for|md5|sha1).*\n/gm).join(""),
      box.folder,
      "patch-1/checksum",
    );
    box.edit(
      (text) => text.replaceAll("\n", "\r\n"),
      box.folder,
      "patch-2/checksum",
    );
    const report = await keys.verify(box);
    assert.deepEqual([report.ok, report.signers[0].revisions], [true, 2]);
    assert.deepEqual(report.unsigned.map(String), [`${MAIN}--patch-1`]);
    assert.match(said(report), /only in part; not signed: \S+patch-1$/m);
  },
);
