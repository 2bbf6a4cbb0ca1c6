import type { Field, Layout, Values } from "../syntax/field.js";
import { group } from "../syntax/structure.js";
import type { DescriptorType } from "./loop.js";

const DVB_EXTENSION_TAG = 0x7f;

export interface DescriptorSyntax<T = unknown> extends DescriptorType<T> {
  name: string;
  /** The first byte of the body, for a descriptor that shares its tag. */
  extension?: number;
  /** The body, after any extension. */
  body: Field<T>;
}

export function define<Of extends Layout>(
  tag: number,
  name: string,
  layout: Of,
): DescriptorSyntax<Values<Of>> {
  const body = group(layout);
  return { tag, name, body, parse: (reader) => body.read(reader, { values: {} }) };
}

/** A DVB extension descriptor: tag 0x7F, followed by a tag extension (EN 300 468 V1.19.1 table 54). */
export function defineExtension<Of extends Layout>(
  extension: number,
  name: string,
  layout: Of,
): DescriptorSyntax<Values<Of>> {
  const syntax = define(DVB_EXTENSION_TAG, name, layout);
  return {
    ...syntax,
    extension,
    parse: (reader) => (reader.bits(8) === extension ? syntax.parse(reader) : undefined),
  };
}
