import { spawnSync } from "node:child_process";
import { delimiter } from "node:path";
import { installAndBuild, run } from "./prepare.js";

/** The system programs that the tests run, and the Debian package of each. */
const PACKAGE_OF = {
  ffmpeg: "ffmpeg",
  ffprobe: "ffmpeg",
  tshark: "tshark",
  editcap: "wireshark-common",
  "redis-server": "redis-server",
  chromium: "chromium",
  curl: "curl",
  promtool: "prometheus",
  snmptrapd: "snmptrapd",
  smilint: "smitools",
  nginx: "nginx",
  snmpd: "snmpd",
  snmpwalk: "snmp",
  snmpsimd: "snmpsim",
  tftp: "tftp-hpa",
  openssl: "openssl",
  rsyslogd: "rsyslog",
  zstd: "zstd",
  xz: "xz-utils",
  bzip2: "bzip2",
  lz4: "lz4",
  "srt-live-transmit": "srt-tools",
  ristreceiver: "rist-tools",
  cc: "build-essential",
  hackrf_transfer: "hackrf",
  airspy_rx: "airspy",
  rtl_sdr: "rtl-sdr",
  "dvb-format-convert": "dvb-tools",
};

// Debian keeps daemons where only root looks for programs.
process.env.PATH += `${delimiter}/usr/sbin`;

const exists = (program) => !spawnSync(program, ["--version"], { stdio: "ignore" }).error;

function installPrograms() {
  const missing = Object.keys(PACKAGE_OF).filter((program) => !exists(program));
  if (missing.length === 0) return;
  const packages = [...new Set(missing.map((program) => PACKAGE_OF[program]))];
  if (process.getuid?.() !== 0 || !exists("apt-get")) {
    console.error(`The tests need ${missing.join(", ")}. Run: sudo apt-get install ${packages.join(" ")}`);
    process.exit(1);
  }
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  run("apt-get", ["update", "-qq"], { env });
  run("apt-get", ["install", "-y", "-qq", "--no-install-recommends", ...packages], { env });
}

installPrograms();
installAndBuild();
run(process.execPath, ["node_modules/vitest/vitest.mjs", "run", ...process.argv.slice(2)]);
