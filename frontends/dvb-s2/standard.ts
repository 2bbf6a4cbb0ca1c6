import { z } from "zod";
import { SettopError } from "../../demux/failure.js";
import type { Standard } from "../contract.js";
import { choice, decimal, integer, listOf, onOrOff, quantity } from "../option-types.js";
import { DvbS2FrontEnd } from "./front-end.js";
import { DvbS2Modulator } from "./modulator.js";
import { carriesData, type DataFormat, FORMATS, MODCODS, modcodName, ROLL_OFFS } from "./parameters.js";
import { GOLD_CODES, goldCodeOfRoot } from "./scrambler.js";

const symbolRate = quantity(1e3, 1e9);

const scrambling = {
  gold: integer(0, GOLD_CODES - 1)
    .optional()
    .describe("the DVB-S2 scrambling code (default: 0)"),
  goldRoot: integer(1, GOLD_CODES).optional().describe("the same, given as its root"),
};

const options = z.object({
  ...scrambling,
  symbolRate: symbolRate
    .optional()
    .describe("a hint: of several carriers, try the one of this symbol rate first"),
  offset: quantity(-1e9, 1e9)
    .optional()
    .describe("a hint: try the carrier nearest this many Hz from the centre first"),
});

const settings = z.object({
  ...scrambling,
  symbolRate: symbolRate.default(2e6).describe("symbols a second"),
  modcod: listOf(z.string())
    .default(["8PSK 3/4"])
    .describe("such as qpsk-1/2; several, with commas, take turns"),
  frame: choice(["normal", "short"]).default("normal").describe("the frame size: normal or short"),
  pilots: onOrOff().default(true).describe("on or off"),
  rollOff: decimal(0, 1)
    .refine((value) => ROLL_OFFS.includes(value), { error: `must be one of ${ROLL_OFFS.join(", ")}` })
    .default(0.2)
    .describe(ROLL_OFFS.join(", ")),
  streams: integer(1, 255).default(1).describe("input streams, numbered from 1 if there are several"),
  dummyFrames: integer(0, 100).default(0).describe("dummy frames after each data frame"),
  issy: choice(["off", "short", "long"])
    .default("off")
    .describe("the input stream synchroniser: off, short or long"),
  nullPacketDeletion: onOrOff().default(false).describe("on or off"),
});

function goldCodeOf({ gold, goldRoot }: { gold?: number; goldRoot?: number }): number {
  if (goldRoot === undefined) return gold ?? 0;
  if (gold !== undefined)
    throw new SettopError("usage", "Give the scrambling code once: as --gold or as --gold-root.");
  return goldCodeOfRoot(goldRoot);
}

function formatNamed(name: string, { frame, pilots }: z.output<typeof settings>): DataFormat {
  const plain = (text: string): string => text.toUpperCase().replace(/[^A-Z\d]/g, "");
  const modcod = MODCODS.find((each) => plain(modcodName(each)) === plain(name));
  if (!modcod) {
    throw new SettopError(
      "usage",
      `DVB-S2 has no MODCOD "${name}". It has ${MODCODS.map(modcodName).join(", ")}.`,
    );
  }
  const format = FORMATS.filter(carriesData).find(
    (each) => each.modcod === modcod && each.size === frame && each.pilots === pilots,
  );
  if (!format)
    throw new SettopError("usage", `${modcodName(modcod)} has no short frame. Use --frame normal.`);
  return format;
}

export const dvbS2: Standard<typeof options, typeof settings> = {
  id: "dvb-s2",
  name: "DVB-S2",
  options,
  settings,
  createFrontEnd: (sampleRate, given, host) =>
    new DvbS2FrontEnd(
      sampleRate,
      { goldCode: goldCodeOf(given), symbolRate: given.symbolRate, offsetHz: given.offset },
      host,
    ),
  createModulator: (given, source) =>
    new DvbS2Modulator(
      {
        ...given,
        goldCode: goldCodeOf(given),
        formats: given.modcod.map((name) => formatNamed(name, given)),
        issyBytes: { off: 0, short: 2, long: 3 }[given.issy],
        deleteNullPackets: given.nullPacketDeletion,
      },
      source,
    ),
};
