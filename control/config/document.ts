import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import { SettopError } from "../../common/failure.js";

/** Such as ["tuners", 0, "input"]. */
export type KeyPath = PropertyKey[];

export function keyName(path: KeyPath): string {
  const parts = path.map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`));
  return parts.join("").replace(/^\./, "");
}

/** A YAML or JSON text that knows the line of each of its keys. No message quotes it, as it holds secrets. */
export class ConfigDocument {
  readonly value: unknown;
  private readonly lines = new LineCounter();
  private readonly document: Document;

  constructor(
    private readonly name: string,
    text: string,
  ) {
    const options = {
      lineCounter: this.lines,
      prettyErrors: false,
      merge: true,
      logLevel: "silent",
    } as const;
    this.document = parseDocument(text.replace(/\r\n?/g, "\n"), options);
    const error = this.document.errors.at(0);
    if (error) throw this.invalid(error.code, error.pos[0]);
    this.value = this.toValue();
  }

  /** The file and line of a key, or of its nearest ancestor that is present. */
  placeOf(path: KeyPath): string {
    let node: unknown = this.document.contents;
    let offset = 0;
    for (const key of path) {
      const pair = isMap(node)
        ? node.items.find((each) => isScalar(each.key) && each.key.value === key)
        : undefined;
      node = isSeq(node) ? node.items.at(Number(key)) : pair?.value;
      const mark = pair?.key ?? node;
      if (!isNode(mark)) break;
      offset = mark.range?.[0] ?? offset;
    }
    return this.placeAt(offset);
  }

  private placeAt(offset: number): string {
    return `${this.name}, line ${Math.max(1, this.lines.linePos(offset).line)}`;
  }

  private invalid(code: string, offset: number): SettopError {
    const cause = code.toLowerCase().replaceAll("_", " ").replace("char", "character");
    return new SettopError("usage", `${this.placeAt(offset)}: this is not valid YAML or JSON (${cause}).`);
  }

  private toValue(): unknown {
    visit(this.document, {
      // A key with no value, as when its list has been commented out, counts as absent.
      Pair: (_, { value }) =>
        value === null || (isScalar(value) && value.value === null) ? visit.REMOVE : undefined,
      Alias: (_, alias) => {
        if (!alias.resolve(this.document)) throw this.invalid("unknown alias", alias.range?.[0] ?? 0);
      },
    });
    try {
      return this.document.toJS() ?? {};
    } catch {
      throw this.invalid("bad or endless aliases", 0);
    }
  }
}
