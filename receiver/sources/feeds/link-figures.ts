// What SRT and RIST share.
import type { z } from "zod";

/** These protocols keep a link alive and mend it by themselves, and a sender may not come back once it has been dropped. */
export const LINK_STALL_SECONDS = 60;

/** The JSON object that ends a program's line, if it has this shape. */
export function jsonIn<Schema extends z.ZodType>(line: string, schema: Schema): z.output<Schema> | undefined {
  if (!line.endsWith("}")) return undefined;
  try {
    return schema.safeParse(JSON.parse(line.slice(line.indexOf("{")))).data;
  } catch {
    return undefined;
  }
}
