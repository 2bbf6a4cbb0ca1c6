import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { eventually } from "./probe.js";

const TEMPORARY = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
const CERTIFICATE =
  "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -days 1 " +
  "-subj /CN=probe.test -addext subjectAltName=DNS:probe.test";

/** Runs the system's nginx with deploy/nginx.conf, on loopback, as probe.test. Returns the certificate to trust. */
export async function startNginx(onFinished, port, upstream) {
  const folder = mkdtempSync(join(tmpdir(), "settop-nginx-"));
  execFileSync("openssl", CERTIFICATE.split(" "), { cwd: folder, stdio: "ignore" });
  const site = readFileSync(new URL("../../deploy/nginx.conf", import.meta.url), "utf8")
    .replace(/listen 443/, `listen 127.0.0.1:${port}`)
    .replaceAll("/etc/settop", folder)
    .replace("http://127.0.0.1:5004", upstream);
  const paths = TEMPORARY.map((name) => `${name}_temp_path ${folder}/${name};`).join("\n");
  writeFileSync(
    join(folder, "nginx.conf"),
    `daemon off; master_process off; pid ${folder}/pid; events {}\nhttp {\naccess_log off;\n${paths}\n${site}\n}`,
  );
  const env = { ...process.env, PATH: `${process.env.PATH}${delimiter}/usr/sbin` };
  const child = spawn("nginx", ["-p", folder, "-c", "nginx.conf", "-e", "error.log"], {
    env,
    stdio: "ignore",
  });
  onFinished(async () => {
    if (child.kill("SIGKILL")) await once(child, "exit");
    rmSync(folder, { recursive: true });
  });
  await once(child, "spawn");
  await eventually(async () => {
    const socket = connect(port, "127.0.0.1");
    await once(socket, "connect").finally(() => socket.destroy());
  });
  return readFileSync(join(folder, "cert.pem"));
}
