// The open receivers that a user would otherwise pick. Each is told every parameter, and given the sample rate that it wants.
import { fileURLToPath } from "node:url";

export interface Peer {
  name: string;
  standard: string;
  seconds: number;
  /** The flags of `settop generate`. */
  signal: string;
  /** A shell command that succeeds if the peer is installed. */
  test: string;
  /** The shell command that decodes in.cf32, whose samples have this RMS level, to out.ts. */
  command(level: number): string;
}

/** GNU Radio is installed for the system's Python. The flowgraphs are not compiled, so they stay in the source tree. */
const PYTHON = "/usr/bin/python3";
const FLOWGRAPHS = fileURLToPath(new URL("../../../bench/peers/flowgraphs.py", import.meta.url));
export const PEER_ENVIRONMENT = { ...process.env, FLOWGRAPHS };

/** The peer's slow AGC starts out settled at `wantedLevel`. */
function gnuRadio(module: string, standard: string, wantedLevel: number): Omit<Peer, "seconds" | "signal"> {
  return {
    name: `gr-${module}`,
    standard,
    test: `${PYTHON} -c "import gnuradio.${module}"`,
    command: (level) => `${PYTHON} -B "$FLOWGRAPHS" ${standard} ${wantedLevel / level} in.cf32 out.ts`,
  };
}

export const PEERS: Peer[] = [
  {
    name: "gr-dvbs2rx",
    standard: "dvb-s2",
    seconds: 1.5,
    signal: "--modcod 8psk-3/4 --pilots on --roll-off 0.2 --symbol-rate 30M --sample-rate 60M --snr 10",
    test: "command -v dvbs2-rx",
    command: () =>
      "dvbs2-rx --source file --in-file in.cf32 --sink file --out-file out.ts --samp-rate 60e6 --sym-rate 30e6 " +
      "--modcod 8PSK3/4 --frame-size normal --rolloff 0.2 --pilots on",
  },
  {
    name: "leandvb",
    standard: "dvb-s",
    seconds: 0.8,
    signal: "--modcod qpsk-3/4 --symbol-rate 27.5M --sample-rate 110M --snr 9",
    test: "command -v leandvb",
    command: (level) =>
      `leandvb --f32 --float-scale ${75 / level} -f 110e6 --sr 27.5e6 --cr 3/4 --viterbi --sampler rrc --rrc-rej 30 <in.cf32 >out.ts`,
  },
  {
    ...gnuRadio("dtv", "dvb-t", 1),
    seconds: 4,
    signal:
      "--fft-size 8192 --modulation 64-qam --code-rate 2/3 --guard 1/32 --sample-rate 9142857.143 --snr 22",
  },
  { ...gnuRadio("dtv", "atsc", 8), seconds: 3, signal: "--sample-rate 10M --snr 20" },
  {
    ...gnuRadio("isdbt", "isdb-t", 1),
    seconds: 4,
    signal: "--layers 13:64qam:3/4:2 --fft-size 8192 --guard 1/8 --sample-rate 8126984.127 --snr 23",
  },
];
