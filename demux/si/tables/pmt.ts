import { codecOf } from "../codecs.js";
import type { Descriptors } from "../descriptors/loop.js";
import { TABLE } from "../section.js";
import { Code, type Field, show, type ShownFields } from "../syntax/field.js";
import { group, list } from "../syntax/structure.js";
import { descriptors, pid } from "../syntax/values.js";
import { parserOf, type TableSyntax } from "./define.js";

export interface ElementaryStream {
  streamType: number;
  pid: number;
  descriptors: Descriptors;
}

export interface Pmt {
  pcrPid: number;
  descriptors: Descriptors;
  streams: ElementaryStream[];
}

const streamFields = group({ streamType: 8, pid, descriptors });

/** What a stream type means depends on the descriptors that follow it. */
const stream: Field<ElementaryStream> = {
  ...streamFields,
  show(values, display) {
    const { kind, codec } = codecOf(values);
    const streamType = new Code(
      values.streamType,
      8,
      codec.startsWith("type ") ? undefined : `${kind}, ${codec}`,
    );
    return { ...(show(streamFields, values, display) as ShownFields), streamType };
  },
};

/** The programme map table (ISO/IEC 13818-1 clause 2.4.4.8). */
const body: Field<Pmt> = group({ pcrPid: pid, descriptors, streams: list(stream) });

export const PMT: TableSyntax = { name: "PMT", ids: { [TABLE.pmt]: "" }, extension: "serviceId", body };

export const parsePmt = parserOf(body);
