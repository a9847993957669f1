/** The settings for whoever reaches a container's socket. */
import type { ContainerSection, Section } from '../conf/rule-file';
import {
  defaultSettings,
  mergeSettings,
  type Policy,
  type Setting,
  type Settings,
} from './settings';
import { expandTree, withPlaceholders } from './trees';

export const CONTAINER_MOUNT_MAX = 32;

export function containerNames({ containers }: Policy): string[] {
  return [...new Set(containers.flatMap(({ names }) => names))];
}

/** All the sections that name it, as one. Key by key, the last one holds. */
export function sectionOf({ containers }: Policy, name: string): ContainerSection | undefined {
  return containers
    .filter(({ names }) => names.includes(name))
    .reduce<ContainerSection | undefined>(
      (all, next) => ({ ...next, name, entries: { ...all?.entries, ...next.entries } }),
      undefined,
    );
}

function settingOf<Value>(
  entry: { value: Value; source: Section['source'] } | undefined,
  otherwise: Value,
): Setting<Value> {
  return entry
    ? { value: entry.value, sources: [entry.source] }
    : { value: otherwise, sources: [] };
}

/**
 * The section is the whole policy, but for what [default] says about the host's log. `uid` is the
 * caller's inside the container; without one, trees stay as they are written.
 */
export function containerSettings(policy: Policy, name: string, uid?: number): Settings {
  const { audit, audit_copy } = defaultSettings(policy);
  const section = sectionOf(policy, name);
  const expand = (trees: string[]): string[] =>
    uid === undefined
      ? trees
      : trees.flatMap((tree) => expandTree(withPlaceholders(tree), { uid }) ?? []);
  const usual = mergeSettings(
    { ...policy, conf: { problems: [] } },
    section ? [{ section: { ...section, kind: 'default' } }] : [],
    expand,
  );
  const entries = section?.entries ?? {};
  return {
    ...usual,
    audit,
    audit_copy,
    // By itself it opens a mount to the container alone; admit_host decides on the rest.
    allow_other: settingOf(entries.allow_other, 'allow'),
    mount_max: settingOf(entries.mount_max, CONTAINER_MOUNT_MAX),
    container: section && {
      source: section.source,
      user: settingOf(entries.user, ''),
      propagation: settingOf(entries.propagation, 'deny'),
      admit_host: settingOf(entries.admit_host, 'deny'),
    },
  };
}
