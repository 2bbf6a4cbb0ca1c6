import type * as NetSnmp from "net-snmp";
import type { SnmpUser } from "../../config/snmp.js";

/** The two ways to stretch a key to AES-256 are Blumenthal's and, in Cisco's equipment, Reeder's. */
const PRIVACY_PROTOCOLS = { aes: "aes", aes256: "aes256b", aes256c: "aes256r" } as const;

/** An SNMPv3 user as net-snmp takes it. The passwords that are given decide the security level. */
export function userOf(snmp: typeof NetSnmp, settings: SnmpUser): NetSnmp.User {
  const { user: name = "", auth, authPassword: authKey, privacy, privacyPassword: privKey } = settings;
  if (authKey === undefined) return { name, level: snmp.SecurityLevel.noAuthNoPriv };
  const signed = { name, authProtocol: snmp.AuthProtocols[auth], authKey };
  if (privKey === undefined) return { ...signed, level: snmp.SecurityLevel.authNoPriv };
  const privProtocol = snmp.PrivProtocols[PRIVACY_PROTOCOLS[privacy]];
  return { ...signed, level: snmp.SecurityLevel.authPriv, privProtocol, privKey };
}
