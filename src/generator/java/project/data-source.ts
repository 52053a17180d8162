// The properties of a data source as they move: as they are written, but without a password.

import { type Layers, settingsOf } from "../../../environment/layers.js";
import { variableName } from "../../../environment/sources.js";
import { isMavenPlaceholder } from "../../../support/maven.js";
import { literal } from "../../code.js";

const LOGIN = ["url", "jdbc-url", "username", "password"];
export const KEYS = [
  ...["", "hikari.", "druid."].flatMap((pool) => LOGIN.map((key) => pool + key)),
  ...[
    "hikari.maximum-pool-size",
    "hikari.connection-timeout",
    "hikari.max-lifetime",
    "hikari.idle-timeout",
    "druid.max-active",
    "druid.max-wait",
  ],
];
export const SECRET = /pass(word|wd)?|pwd|secret/i;

export const rawOf = ({ sources }: Layers, key: string) =>
  settingsOf(sources, key)[0]?.pair.value as string | undefined;

/** A placeholder without its default, and otherwise nothing. */
const variableOnly = (secret: string) => /^\$\{([\w.-]+)(:.*)?\}$/.exec(secret)?.[1]?.replace(/.*/, "$${$&:}") ?? "";

/** A URL without its password. One of a form that we do not know could hide it anywhere, and is left to a variable. */
function scrubbed(url: string, key: string): string {
  const placeholders: string[] = [];
  const bare = url.replace(/\$\{(?:[^{}]|\{[^{}]*\})*\}/g, (each) => `\uE000${placeholders.push(each) - 1}\uE001`);
  const restored = (text: string) => text.replace(/\uE000(\d+)\uE001/g, (_, at) => placeholders[at] as string);
  const [, name, preset] = /^\$\{([\w.-]+):(.+)\}$/.exec(placeholders[0] === url ? url : "") ?? [];
  if (preset !== undefined) return `\${${name}:${scrubbed(preset, key).replace(/^\$\{.*/, "")}}`;
  if (placeholders[0] === url) return url;
  if (!/^(jdbc:(\w+:)?)?(sqlite:|(mysql|mariadb|postgres(ql)?):\/\/[^(){};]*$)/.test(bare))
    return `\${${variableName(key)}}`;
  const secret = (text: string) => variableOnly(restored(text));
  const clean = bare
    .replace(/(?<=\/\/[^/:@]*):([^/]*)(?=@)/, (_, password) => secret(password) && `:${secret(password)}`)
    .replace(/(?<=[?&])([^=&]*)=([^&]*)(&?)/g, (pair, label, value, next) =>
      SECRET.test(label) ? secret(value) && `${label}=${secret(value)}${next}` : pair,
    );
  return restored(clean.replace(/[?&]$/, ""));
}

/** The keys that move, with their values as they are written, and then those that their placeholders name, unless for a secret. */
export function carried(layers: Layers, prefix: string): Map<string, string> {
  const found = new Map<string, string>();
  const keys = new Set(KEYS.map((key) => `${prefix}.${key}`));
  for (const key of keys) {
    const raw = rawOf(layers, key);
    if (!raw?.trim() || isMavenPlaceholder(raw)) continue;
    const value = SECRET.test(key)
      ? variableOnly(raw)
      : /url$/.test(key) || raw.includes("://")
        ? scrubbed(raw, key)
        : raw;
    found.set(key, value);
    if (!SECRET.test(key)) for (const [, name = ""] of value.matchAll(/\$\{([\w.-]+)(?=\}|:[^}])/g)) keys.add(name);
  }
  return found;
}

/** A secret has no value. */
export function yamlOf(values: Iterable<readonly [string, string]>): string {
  const lineOf = ([key, value]: readonly [string, string]) =>
    value === "" && SECRET.test(key)
      ? `# Set ${variableName(key)}.`
      : `${/^[\w.-]+$/.test(key) ? key : literal(key)}: ${literal(value)}`;
  return Array.from(values, (each) => `${lineOf(each)}\n`).join("");
}
