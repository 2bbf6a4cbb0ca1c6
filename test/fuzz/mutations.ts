import fc from "fast-check";

/** What often ends a field, opens a nested one or overflows a number, in text and in binary formats. */
const TOKENS = [
  ..."\0\xff\x80\t\r\n \"'\\<>[]{}()/:;,.=&?@#%-+*0a",
  ...["", "\xff\xff\xff\xff", "\0\0\0\0", "\xef\xbb\xbf", "99999999999999999999", "1e999", "-1", "null"],
  ...["__proto__", "constructor", "<a>", "&#0;", "%zz"],
];

const place = fc.noBias(fc.nat());
const replacement = fc.oneof(
  fc.constantFrom(...TOKENS),
  fc.nat(255).map((byte) => String.fromCharCode(byte)),
);

/** Replaces a few bytes, or cuts the input short. */
const edit = fc.oneof(
  { weight: 6, arbitrary: fc.record({ at: place, length: fc.nat(4), text: replacement }) },
  { weight: 1, arbitrary: fc.record({ at: place, length: fc.constant(Infinity), text: fc.constant("") }) },
);
/** A part of the input many times over shows a parser whose time grows faster than its input. */
const repetition = fc.record({ at: place, length: fc.integer({ min: 1, max: 40 }) });

function edited(input, { at, length, text }) {
  const start = at % (input.length + 1);
  return input.slice(0, start) + text + input.slice(start + length);
}

function repeated(input, { at, length }, bytes) {
  const start = at % (input.length + 1);
  return (
    input.slice(0, start) + input.slice(start, start + length).repeat(bytes / length) + input.slice(start)
  );
}

/** Damaged copies of a valid example. One in ten also has a part repeated, which adds `longBytes`. */
export function mutationsOf(example, longBytes) {
  const original = Buffer.from(example).toString("latin1");
  const rarely = fc.oneof(
    { weight: 9, arbitrary: fc.constant(undefined) },
    { weight: 1, arbitrary: repetition },
  );
  return fc.tuple(fc.array(edit, { minLength: 1, maxLength: 5 }), rarely).map(([edits, repeat]) => {
    const damaged = edits.reduce(edited, original);
    return Buffer.from(repeat ? repeated(damaged, repeat, longBytes) : damaged, "latin1");
  });
}
