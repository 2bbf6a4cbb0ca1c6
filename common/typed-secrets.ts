/** USER:PASSWORD before an @, and the values of the keys that are known to be secret. */
const SECRETS = /(?<=^|[\s/'"])[^\s/:'"]+:[^\s/]+(?=@)|(?<=[?&](?:pass\w*|secret|ticket|token)=)[^\s&'"]+/gi;

/** For a message that quotes what a user typed, which may be an address that is mistyped or in the wrong place. */
export const withoutTypedSecrets = (text: string): string => text.replace(SECRETS, "***");
