// How each scheme gets from its symbols to the receiver's two aerials.
import { type Matrix, product, realMatrix, sumOf } from "./matrix.js";
import {
  hoppingMatrix,
  type Precoder,
  precoderOf,
  precodingMatrix,
  unmixed,
  VIRTUAL_WEIGHTS,
} from "./precoding.js";

/** One channel use. The satellite's channel is worked out only for the schemes that ask for it. */
interface ChannelUse {
  /** The channel use's index in the FEC block. */
  use: number;
  terrestrial: Matrix;
  satellite: () => Matrix;
}

export interface MimoScheme {
  id: string;
  name: string;
  /** With one stream, each use has a single symbol, and the receiver gathers all the power of the matrices. */
  streams: 1 | 2;
  /** The effective channel matrix on each frequency that carries the symbols. */
  channels(paths: ChannelUse): Matrix[];
}

const FIRST_AERIAL = realMatrix(1, 0, 0, 0);

type Sender = (channel: Matrix, use: number) => Matrix;

function sender(precoder: Precoder, hops: boolean): Sender {
  const precoding = precodingMatrix(precoder);
  return (channel, use) => product(hops ? product(channel, hoppingMatrix(use)) : channel, precoding);
}

/** The schemes of GOST R 71243-2024, after two references that have one transmit aerial. */
function terrestrialSchemes(precoder: Precoder): MimoScheme[] {
  const over = (id: string, name: string, streams: 1 | 2, send: Sender): MimoScheme => ({
    id,
    name,
    streams,
    channels: ({ terrestrial, use }) => [send(terrestrial, use)],
  });
  return [
    over("siso", "SISO", 1, (channel) => product(FIRST_AERIAL, product(channel, FIRST_AERIAL))),
    over("simo", "SISO, two receiving aerials", 1, (channel) => product(channel, FIRST_AERIAL)),
    over("alamouti", "Alamouti 2 × 2", 1, sender(unmixed(precoder), false)),
    over("sm", "Spatial multiplexing", 2, sender(unmixed(precoder), false)),
    over("esm", "with precoding", 2, sender(precoder, false)),
    over("esm-ph", "with precoding and phase hopping", 2, sender(precoder, true)),
  ];
}

/** GOST R 71242-2024. A satellite has no imbalance. In one network it keeps the terrestrial precoder's other parameters. */
function hybridSchemes(bits: number, precoder: Precoder): MimoScheme[] {
  const balanced = { ...precoder, beta: 1 / 2 };
  const pair = (terrestrial: Sender, satellite: Sender) => (paths: ChannelUse) => [
    terrestrial(paths.terrestrial, paths.use),
    satellite(paths.satellite(), paths.use),
  ];
  const together = (both: MimoScheme["channels"]) => (paths: ChannelUse) => [both(paths).reduce(sumOf)];
  const full = sender(precoder, true);
  const plain = sender(unmixed(balanced), false);
  const alamouti = together(pair(sender(unmixed(precoder), false), plain));
  const schemes: MimoScheme[] = [
    { id: "sfn-alamouti", name: "Hybrid SFN, Alamouti", streams: 1, channels: alamouti },
    { id: "sfn", name: "Hybrid SFN", streams: 2, channels: together(pair(full, sender(balanced, true))) },
    { id: "mfn", name: "Hybrid MFN", streams: 2, channels: pair(full, sender(precoderOf(bits, 0), true)) },
    { id: "mfn-sc", name: "Hybrid MFN, SC-OFDM", streams: 2, channels: pair(full, plain) },
  ];
  // On a frequency of its own a satellite has no 64-QAM, and with SC-OFDM only two equal constellations.
  return schemes.slice(0, bits === 10 ? 2 : bits === 6 ? 3 : 4);
}

function virtualSchemes(bits: number, imbalanceDb: number): MimoScheme[] {
  const weights = VIRTUAL_WEIGHTS[bits];
  if (!weights || imbalanceDb > 0) return [];
  // The one aerial has all the power that the two would share.
  const adding = realMatrix(Math.SQRT2 * weights[0], Math.SQRT2 * weights[1], 0, 0);
  const sent = product(adding, precodingMatrix(precoderOf(bits, 0)));
  const channels: MimoScheme["channels"] = ({ terrestrial }) => [product(terrestrial, sent)];
  return [{ id: "vmimo", name: "Virtual MIMO, one sending aerial", streams: 2, channels }];
}

/** The schemes that the texts define for this many bits in a channel use. */
export function schemesOf(bits: number, imbalanceDb: number): MimoScheme[] {
  const precoder = precoderOf(bits, imbalanceDb);
  return [
    ...terrestrialSchemes(precoder),
    ...virtualSchemes(bits, imbalanceDb),
    ...hybridSchemes(bits, precoder),
  ];
}
