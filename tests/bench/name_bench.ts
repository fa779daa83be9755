import { Name } from "../../name.ts";

const NAMES = Array.from(
  { length: 1024 },
  (_, i) => `dev@example.org--2005/app--main--1.${i % 20}--patch-${i}`,
);
let next = 0, length = 0;

Deno.bench("Name: parse and print", () => {
  length += new Name(NAMES[next++ % NAMES.length]).toString().length;
});
