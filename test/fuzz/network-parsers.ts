// What servers, modems and other programs send, and the addresses that lead to them. Nothing here opens a socket.
import { parseEndpoint } from "../../control/collect/endpoints.js";
import { parseWriteRequest } from "../../control/collect/tftp/packets.js";
import { shownAddress, withoutSecrets } from "../../receiver/shown-address.js";
import { zapReading } from "../../receiver/sources/feeds/dvb-syntax.js";
import { parsePlaylist } from "../../receiver/sources/feeds/hls-playlist.js";
import { authorization } from "../../receiver/sources/feeds/http-auth.js";
import { RtspReader } from "../../receiver/sources/feeds/rtsp-messages.js";
import { satipReading } from "../../receiver/sources/feeds/satip-syntax.js";

/** Node refuses longer HTTP headers, and a program's lines are cut to this. */
const LINE_BYTES = 1 << 14;
const DATAGRAM_BYTES = 65_000;
const ADDRESS = "http://ann:secret@127.0.0.1:9981/live/ann/secret/12.ts?ticket=secret&freq=474";

export const NETWORK_PARSERS = [
  {
    name: "an HLS playlist",
    example: [
      ...["#EXTM3U", "#EXT-X-TARGETDURATION:6", "#EXT-X-MEDIA-SEQUENCE:7", "#EXT-X-DISCONTINUITY"],
      ...['#EXT-X-KEY:METHOD=NONE,URI="k"', "#EXTINF:5.9,", "#EXT-X-BYTERANGE:188@0", "a.ts"],
      ...['#EXT-X-STREAM-INF:BANDWIDTH=1,AUDIO="a"', "b.m3u8", "#EXT-X-ENDLIST"],
    ].join("\n"),
    read: (bytes) => parsePlaylist(bytes.toString()),
    gives: { targetSeconds: 6 },
  },
  {
    name: "an HTTP challenge",
    example:
      'Basic realm="a", Digest realm="tv \\"1\\"", qop="auth,auth-int", nonce="n", opaque=o, algorithm=SHA-256',
    read: (bytes) =>
      authorization(
        bytes.toString("latin1"),
        { user: "ann", password: "x" },
        { method: "GET", uri: "/" },
      )?.slice(0, 6),
    gives: "Digest",
    longBytes: LINE_BYTES,
  },
  {
    name: "an RTSP answer",
    example:
      "RTSP/1.0 200 OK\r\nCSeq: 1\r\nSession: 12;timeout=60\r\nContent-Length: 3\r\n\r\nv=0$\0\0\x02ab",
    read: (bytes) => [...new RtspReader().push(bytes)],
    gives: { length: 2 },
  },
  {
    name: "a SAT>IP report",
    example: Buffer.from("\x80\xcc\0\x09\0\0\0\0SES1\0\0\0\x16ver=1.0;tuner=1,9,1,7,", "latin1"),
    read: satipReading,
    gives: { locked: true },
    longBytes: DATAGRAM_BYTES,
  },
  {
    name: "a line of dvbv5-zap",
    example: "Lock   (0x1f) Signal= -41.00dBm C/N= 31.20dB UCB= 3 postBER= 12.5x10^-6",
    read: (bytes) => zapReading(bytes.toString()),
    gives: { locked: true },
    longBytes: LINE_BYTES,
  },
  {
    name: "an address with secrets",
    example: ADDRESS,
    read: (bytes) =>
      [shownAddress(bytes.toString()), withoutSecrets(bytes.toString(), ADDRESS)].join().includes("secret"),
    gives: false,
    longBytes: LINE_BYTES,
  },
  {
    name: "an SNMP agent's address",
    example: "[2001:db8::ffff:192.0.2.1]:1161",
    read: (bytes) => parseEndpoint(bytes.toString()),
    gives: { port: 1161 },
  },
  {
    name: "a TFTP request",
    example: ["\0\x02name", "octet", "blksize", "1024", "tsize", "900", ""].join("\0"),
    read: parseWriteRequest,
    gives: { name: "name" },
    longBytes: DATAGRAM_BYTES,
  },
];
