import { parseOptions } from "../../../common/options/parse-options.js";
import { shownAddress } from "../../shown-address.js";
import type { ByteSource } from "../bytes.js";
import { type Input, inputSchema } from "../description.js";
import type { Connector } from "./connector.js";
import { dvbConnector } from "./dvb.js";
import { Feed } from "./feed.js";
import { httpConnector } from "./http.js";
import { FeedLog } from "./log.js";
import type { FeedOptions } from "./options.js";
import { ristConnector } from "./rist.js";
import { satipConnector } from "./satip.js";
import { srtConnector } from "./srt.js";
import { type Tuning, tuningOf } from "./tuning.js";

type Factory = (url: string, tuning: Tuning | undefined, options: FeedOptions) => Connector;

const BY_SCHEME: Record<string, Factory> = {
  http: httpConnector,
  https: httpConnector,
  rtsp: satipConnector,
  satip: satipConnector,
  srt: srtConnector,
  rist: ristConnector,
  dvb: dvbConnector,
};

/** Checks the address and the tuning. Nothing is connected or started until the source is read. */
export async function openFeed(url: string, flags: object): Promise<Input> {
  const options = parseOptions(inputSchema, flags);
  const tuning = await tuningOf(flags);
  const connector = BY_SCHEME[url.slice(0, url.indexOf(":")).toLowerCase()](url, tuning, options);
  const { protocol, frequencyHz, meter } = connector;
  // A tuner delivers only the PLP or the input stream that it was asked for.
  const hasChosenStream = protocol === "dvb" || protocol === "satip";
  let listener: FeedLog["listener"];
  let feed: Feed | undefined;
  const source: ByteSource = {
    name: shownAddress(url),
    live: true,
    meter,
    listen: (given) => (listener = given),
    lateFailure: () => feed?.failure,
    blocks(signal) {
      const log = new FeedLog(url, { protocol, frequencyHz });
      log.listener = listener;
      feed = new Feed(connector, log, options);
      return feed.blocks(signal);
    },
  };
  return {
    source,
    files: tuning?.file ? [tuning.file] : [],
    payloadFormat: "ts",
    options: hasChosenStream ? { stream: undefined } : {},
  };
}
