import { SettopError } from "../../../common/failure.js";
import { shownAddress } from "../../shown-address.js";

export function wrongAddress(url: string, example: string): SettopError {
  const escaping = url.includes("@") ? " In a password, write / as %2F, ? as %3F and # as %23." : "";
  return new SettopError("usage", `${shownAddress(url)} is not an address such as ${example}.${escaping}`);
}

/** An @ after the host is taken for a password that was not escaped, which would otherwise be sent to the wrong host. */
export function parseAddress(url: string, example: string): URL {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (!parsed?.hostname || /^\w+:\/\/[^/?#@]*:\d*[/#][^?]*@[\w.-]+\.\w+(:\d+)?\//.test(url))
    throw wrongAddress(url, example);
  return parsed;
}

/** Without the brackets of an IPv6 address. */
export const hostOf = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, "");
