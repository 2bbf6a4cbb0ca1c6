import { z } from "zod";

/** YAML takes a name such as 21 for a number. */
export function text<Schema extends z.ZodType>(schema: Schema): z.ZodPreprocess<Schema> {
  return z.preprocess((value) => (typeof value === "number" ? String(value) : value), schema);
}

export const webAddress = z.url({ protocol: /^https?$/, error: "must be an http:// or https:// address" });

export const nameSchema = text(
  z
    .string({ error: "must be a name" })
    .regex(/^(?!\.+$)[^{}/\p{Cc}\p{Cs}]{1,60}$/u, { error: "must be 1 to 60 characters, without / { or }" }),
);

export function checkUniqueNames(items: { name: string }[], context: z.RefinementCtx): void {
  const index = items.findIndex(({ name }, i) => items.findIndex((other) => other.name === name) < i);
  if (index >= 0) context.addIssue({ code: "custom", path: [index, "name"], message: "is used twice" });
}
