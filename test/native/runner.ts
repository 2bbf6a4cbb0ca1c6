// Calls the kernels of runner.cpp in another process. It goes through named pipes, because a kernel's call is synchronous.
import { execFileSync, spawn } from "node:child_process";
import { closeSync, openSync, readFileSync, readSync, writeFileSync } from "node:fs";
import { SLACK_BYTES } from "../../frontends/kernels/guard.js";

/** As in native/backend.h. */
const MAX_ARGUMENTS = 16;

export class Runner {
  /** Each takes as `this` all the arrays that it may touch. */
  kernels = {};

  /** `stem` begins the names of its pipes and its log. */
  constructor(command, stem) {
    const pipes = [`${stem}.in`, `${stem}.out`];
    this.logPath = `${stem}.log`;
    execFileSync("mkfifo", pipes);
    spawn("sh", ["-c", 'exec "$@" <"$0.in" >"$0.out" 2>"$0.log"', stem, ...command], { stdio: "ignore" });
    this.requests = openSync(pipes[0], "w");
    this.replies = openSync(pipes[1], "r");
    for (const [index, entry] of this.readLine().trim().split(" ").entries()) {
      const [name, hasResult] = entry.split(":");
      const call = this.call.bind(this, index);
      this.kernels[name] = function (...args) {
        const result = call(args, this);
        return hasResult === "1" ? result : undefined;
      };
    }
  }

  close() {
    closeSync(this.requests);
    closeSync(this.replies);
  }

  call(index, args, arrays) {
    if (this.failure) throw this.failure;
    const head = new Float64Array(2 + MAX_ARGUMENTS);
    head.set([index, arrays.length, ...args.map((value) => value.byteOffset ?? value)]);
    const spans = arrays.map((array) =>
      Buffer.from(array.buffer, array.byteOffset, array.byteLength + SLACK_BYTES),
    );
    const places = Uint32Array.from(spans.flatMap((span) => [span.byteOffset, span.length]));
    writeFileSync(
      this.requests,
      Buffer.concat([Buffer.from(head.buffer), Buffer.from(places.buffer), ...spans]),
    );
    const result = this.readInto(Buffer.alloc(8)).readDoubleLE();
    for (const span of spans) this.readInto(span);
    return result;
  }

  readInto(buffer) {
    for (let done = 0; done < buffer.length;) {
      const count = readSync(this.replies, buffer, done, buffer.length - done);
      if (count === 0)
        throw (this.failure = new Error(`The runner ended: ${readFileSync(this.logPath, "utf8")}`));
      done += count;
    }
    return buffer;
  }

  readLine() {
    let line = "";
    while (!line.endsWith("\n")) line += this.readInto(Buffer.alloc(1)).toString();
    return line;
  }
}
