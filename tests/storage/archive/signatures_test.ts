// Signatures, made by tla and the real gpg.

import assert from "node:assert/strict";
import { verify } from "../../../mod.ts";
import { MAIN, Project, said, TOOLS } from "../../support/project.ts";
import { Sandbox, snapshot } from "../../support/sandbox.ts";

const permissions = { ...TOOLS, run: [...TOOLS.run, "gpg", "gpgconf"] };
const SIGNER = "Dev One <dev@example.org>";

Deno.test(
  "verify reports signers, and finds bad, foreign and absent signatures",
  { permissions },
  async () => {
    using keys = new Sandbox(), stack = new DisposableStack();
    stack.defer(() => keys.run("gpgconf", ["--kill", "gpg-agent"]));
    const gpg = (...args) =>
      keys.run("gpg", ["--batch", "--passphrase", "", ...args]).bytes;
    for (const owner of [SIGNER, "Other <other@example.org>"]) {
      gpg("--quick-generate-key", owner, "ed25519");
    }
    const keyring = keys.write("dev.asc", gpg("--armor", "--export", "dev@"));
    const foreign = keys.write("other.gpg", gpg("--export", "other@"));

    using box = new class extends Project {
      archive(...args) {
        const rule =
          `gpg --homedir ${keys.home}/.gnupg --batch --local-user dev@ --clearsign\n`;
        this.write("home/.arch-params/signing/=default", rule);
        return super.archive(...args);
      }
    }("--signed");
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
