// Where the modems' files arrive: the built-in TFTP server, or the folder of the operator's own.
import { readFile, rm, stat } from "node:fs/promises";
import { isIPv6 } from "node:net";
import { join } from "node:path";
import { SettopError } from "../../../common/failure.js";
import { errorCode, systemFailure } from "../../../common/system-error.js";
import { CollectFailure } from "../failure.js";
import type { TftpSettings } from "../settings.js";
import { unreachable } from "../snmp/errors.js";
import { localAddressTowards } from "../udp.js";
import { TftpServer, UPLOAD_LIMITS } from "./server.js";
import type { TransferResult } from "./transfer.js";

export interface ExpectedFile {
  /** What has come so far, if anything. A file in a folder may still be growing. */
  look(): Promise<TransferResult | undefined>;
  cancel(): Promise<void>;
}

/** Where one modem is to send its files. */
export interface Destination {
  address: string;
  path: string;
  /** Whether a file can be seen before it is whole. */
  showsParts: boolean;
  expect(name: string): ExpectedFile;
}

function fileInFolder(path: string): ExpectedFile {
  const look = async (): Promise<TransferResult | undefined> => {
    try {
      const stats = await stat(path);
      const { maxBytes } = UPLOAD_LIMITS;
      return stats.isFile() && stats.size <= maxBytes ? await readFile(path) : `was over ${maxBytes} bytes`;
    } catch (error) {
      if (errorCode(error) === "ENOENT") return undefined;
      throw systemFailure(`read ${path}`, error);
    }
  };
  // The name is our own, so the file is ours to remove, where the folder allows it.
  return { look, cancel: () => rm(path).catch(() => undefined) };
}

function fileOnServer(server: TftpServer, name: string, from: string): ExpectedFile {
  const expectation = server.expect(name, from);
  return {
    look: () => Promise.resolve(expectation.result),
    cancel: () => {
      expectation.cancel();
      return Promise.resolve();
    },
  };
}

export class Inbox {
  /** A server listens only on those of this machine's addresses that lead to a modem. */
  private readonly servers = new Map<string, Promise<TftpServer>>();

  constructor(private readonly settings: TftpSettings) {}

  /** Throws a SettopError if no modem's file could arrive, before any modem has been changed. */
  async destinationFor(modem: string): Promise<Destination> {
    const { tftpAddress, tftpFolder, tftpPath: path = "" } = this.settings;
    const local = await localAddressTowards(modem).catch((error: unknown) => {
      throw unreachable(error);
    });
    const address = tftpAddress ? tftpAddress.find((each) => isIPv6(each) === isIPv6(modem)) : local;
    if (address === undefined)
      throw new CollectFailure("no-file", `The TFTP server has no IPv${isIPv6(modem) ? 6 : 4} address.`);
    if (tftpFolder !== undefined) {
      await stat(join(tftpFolder, "/")).catch((error: unknown) => {
        throw systemFailure(`read the TFTP folder ${tftpFolder}`, error);
      });
      return { address, path, showsParts: true, expect: (name) => fileInFolder(join(tftpFolder, name)) };
    }
    const server = await this.serverOn(local);
    return { address, path, showsParts: false, expect: (name) => fileOnServer(server, name, modem) };
  }

  async close(): Promise<void> {
    for (const result of await Promise.allSettled(this.servers.values()))
      if (result.status === "fulfilled") result.value.close();
    this.servers.clear();
  }

  private serverOn(address: string): Promise<TftpServer> {
    const { tftpPort } = this.settings;
    const server =
      this.servers.get(address) ??
      TftpServer.listen(address, tftpPort).catch((error: unknown) => {
        this.servers.delete(address);
        const { message } = systemFailure(`listen for TFTP on port ${tftpPort} of ${address}`, error);
        const remedy =
          errorCode(error) === "EACCES"
            ? "That port needs CAP_NET_BIND_SERVICE."
            : "If you have a TFTP server, give its folder.";
        throw new SettopError("io", `${message} ${remedy}`);
      });
    this.servers.set(address, server);
    return server;
  }
}
