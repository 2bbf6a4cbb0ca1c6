import { hasFfmpeg } from "../../receiver/sinks/recording/ffmpeg-process.js";
import { ConfigDocument } from "./document.js";

/**
 * Narrow carriers, so that the tuners and a browser share two cores.
 * ATSC 3.0 has no narrow mode, so its service is in a short subframe of its own. The plant's agents are on loopback.
 * `content` gives the wall its thumbnails.
 */
const demoText = (content: boolean): string => `
probe: demo
alarms:
  capture: { quotaBytes: 200M }
tuners:
  - name: Satellite
    standard: dvb-s2
    frequency: 11778M
    content: ${content}
    threads: 1
    channels:
      - name: Transponder
        simulate: &satellite
          { standard: dvb-s2, name: Satellite One, modcod: 8psk-3/4, symbolRate: 500k, sampleRate: 1.2M,
            offset: 90k, snr: 14, format: cs8, duration: 8 }
      - name: In the rain
        simulate: { <<: *satellite, name: Satellite Two, snr: 8.8 }
  - name: Terrestrial
    standard: dvb-t2
    bandwidth: 1.7
    frequency: 226.5M
    content: ${content}
    threads: 1
    simulate:
      { standard: dvb-t2, name: Terrestrial One, bandwidth: 1.7, fftSize: 2048, plps: "qpsk:1/2:unrotated",
        snr: 19, echoes: "8:-12:40", format: cs8, duration: 8 }
  - name: NextGen
    standard: atsc3
    frequency: 599M
    stream: 0
    threads: 1
    simulate:
      { standard: atsc3, name: NextGen One, fftSize: 8192, guard: 512, dataSymbols: 12, subframes: "32768:768:sp32_2:38",
        plps: "64qam:9/15:route:ti=1,qpsk:2/15:ti=1:blocks=1:sub=1", snr: 22, format: cs8, duration: 7.68 }
  - name: Cable
    standard: dvb-c
    frequency: 145M
    content: ${content}
    threads: 1
    simulate:
      { standard: dvb-c, name: Cable One, modulation: 64-qam, symbolRate: 1M, sampleRate: 1.5M, snr: 33,
        echoes: "2.5:-18:40", tones: "210k:-36", format: cs8, duration: 8 }
  - name: Band
    frequency: 12604M
    threads: 1
    band:
      others: allow
      carriers:
        - { name: News feed, frequency: 12603.7M, priority: true }
        - { name: Sport feed, frequency: 12604.03M }
    simulate:
      - { standard: dvb-s2, name: News Feed, modcod: 8psk-3/4, frame: short, symbolRate: 200k, offset: -300k, snr: 20,
          sampleRate: 1M, format: cs8, duration: 8 }
      - { standard: dvb-s, name: Sport Feed, symbolRate: 250k, offset: 30k, level: -3 }
      - { standard: dvb-s2, name: Outside Broadcast, modcod: 8psk-3/4, frame: short, symbolRate: 180k, offset: 335k, level: -6 }
collect:
  targets:
    - name: Simulated CMTS
      simulate: { modems: 18, faults: 3 }
      pollEverySeconds: 300
      tests: [rxmer, channel-estimate, pre-equalizer, modulation-profile]
      measureNow: all
      concurrency: 2
      rate: 200
`;

export function demoDocument(): ConfigDocument {
  return new ConfigDocument("the demo", demoText(hasFfmpeg()));
}
