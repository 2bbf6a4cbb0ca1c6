import { Reader, unlessMalformed } from "../../../common/bits/reader.js";
import type { Descriptors, RawDescriptor } from "../descriptors/loop.js";
import { registrationsOf } from "../descriptors/mpeg.js";
import { privateDataSpecifier } from "../descriptors/network.js";
import { descriptorSyntaxOf, type TagContext } from "../descriptors/registry.js";
import type { SiDialect } from "../dialect.js";
import {
  Code,
  type Display,
  type Field,
  show,
  type Shown,
  type ShownFields,
  type TagSpace,
} from "../syntax/field.js";

/** Shows the tables of one dialect. What is unknown, malformed or left over stays in bytes, so nothing is hidden. */
export class TableDisplay implements Display {
  readonly aheadSeconds: number;

  constructor(
    private readonly dialect: SiDialect,
    readonly leapSeconds: number,
    private readonly table: Pick<TagContext, "system" | "describesNetwork">,
  ) {
    this.aheadSeconds = dialect.aheadSeconds;
  }

  text(bytes: Uint8Array): string {
    return this.dialect.text(bytes);
  }

  /** A private data specifier holds until the next one or the end of its loop (TS 101 211 clause 4.2.7.1). */
  descriptors(loop: Descriptors, space?: TagSpace): Shown[] {
    const context: TagContext = { ...this.table, space, registrations: registrationsOf(loop) };
    return loop.raw().map((raw) => {
      const shown = this.descriptor(raw, context);
      if (raw.tag === privateDataSpecifier.tag)
        context.specifier = unlessMalformed(() =>
          privateDataSpecifier.parse(new Reader(raw.body)),
        )?.specifier;
      return shown;
    });
  }

  /** `bytes` begin with `start` bytes that the syntax leaves out. */
  fields(syntax: Field<unknown> | undefined, bytes: Uint8Array, start = 0): ShownFields {
    if (!syntax) return { data: bytes };
    const reader = new Reader(bytes.subarray(start));
    const values = unlessMalformed(() => syntax.read(reader, { values: {} }));
    if (values === undefined) return { malformed: true, data: bytes };
    return {
      ...(show(syntax, values, this) as ShownFields),
      extraBytes: reader.left > 0 ? reader.bytes() : undefined,
    };
  }

  private descriptor(raw: RawDescriptor, context: TagContext): ShownFields {
    const syntax = descriptorSyntaxOf(raw, context);
    const head = { descriptor: syntax?.name ?? "unknown", descriptorTag: new Code(raw.tag, 8) };
    if (!raw.isWhole) return { ...head, malformed: true, data: raw.body };
    return { ...head, ...this.fields(syntax?.body, raw.body, syntax?.extension === undefined ? 0 : 1) };
  }
}
