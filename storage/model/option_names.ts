// How messages name the options that would help. The command replaces these with its flags.

export const OPTION_NAMES = {
  salvage: 'the option "salvage"',
  workingFiles: 'the option "workingFiles"',
  salvageWorkingFiles: 'the option "workingFiles"',
  exportWith: "an export with",
  keepGoing: 'the option "keepGoing"',
  encoding: 'the option "encoding"',
  keyring: 'the option "keyring"',
  maxBytes: 'the option "maxBytes"',
  maxMembers: 'the option "maxMembers"',
  to: 'the option "to"',
  from: "ArchiveReader.open()",
};
