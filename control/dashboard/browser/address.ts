// The dashboard's addresses, which are #/PAGE/NAME/QUERY.
import { useState } from "preact/hooks";
import { path, queryOf } from "./api.js";
import type { Values } from "./forms/fields.js";

export function linkTo(
  page: string,
  name = "",
  query: Record<string, string | number | undefined> = {},
): string {
  return `${path`#/${page}/${name}`}/${queryOf(query)}`.replace(/\/+$/, "");
}

/** Unlike decodeURIComponent, URLSearchParams never throws on malformed text. */
export const unescaped = (text = ""): string => new URLSearchParams(`name=${text}`).get("name") ?? "";

export function currentAddress(): { page: string; name: string; rest: string } {
  const [, page = "", name, rest = ""] = location.hash.split("/");
  return { page, name: unescaped(name), rest };
}

/** A page's filters and choices. They stand in its address, so they survive a reload and can be sent to someone. */
export function useQuery(): [Values, (query: Values) => void] {
  const { page, name, rest } = currentAddress();
  const [query, setQuery] = useState<Values>(Object.fromEntries(new URLSearchParams(rest)));
  const change = (next: Values): void => {
    // An answer may come after the viewer has gone to another page.
    if (currentAddress().page === page) history.replaceState(null, "", linkTo(page, name, next));
    setQuery(next);
  };
  return [query, change];
}
