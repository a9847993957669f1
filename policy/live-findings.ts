/** Findings on the mounts of one namespace: which would today's policy refuse? */
import { magicOf } from '../conf/filesystems';
import { parseHelperOptions } from '../conf/helper-options';
import { isFuseType, ownerOf, type MountEntry } from '../conf/mountinfo';
import { placeOf } from '../conf/text-file';
import { assumedFacts } from './assumed-facts';
import { decideMount } from './decide-mount';
import { warning, type Finding } from './finding';
import type { Settings } from './settings';
import type { Caller, Counts, Facts } from './types';

export type SettingsOf = (uid: number, gid: number) => { caller: Caller; settings: Settings };

function factsBeneath(mount: MountEntry, parent: MountEntry | undefined, counts: Counts): Facts {
  const facts = { ...assumedFacts(mount.mountpoint, ownerOf(mount).uid), counts };
  if (!parent) return facts;
  facts.magic = magicOf(parent.type.split('.', 1)[0] ?? '') ?? facts.magic;
  facts.mount = {
    id: parent.id,
    root: parent.mountpoint === mount.mountpoint,
    kind: isFuseType(parent.type) ? 'fuse' : 'other',
    owner: ownerOf(parent).uid,
    shared: parent.options.includes('allow_other'),
  };
  return facts;
}

function judge(mount: MountEntry, facts: Facts, settingsOf: SettingsOf, place: string): Finding[] {
  const { uid, gid } = ownerOf(mount);
  const { caller, settings } = settingsOf(uid, gid);
  const has = (name: string): boolean => mount.options.includes(name) || mount.flags.includes(name);
  const options = parseHelperOptions(has('allow_other') ? 'allow_other' : '');
  const { checks } = decideMount({ caller, program: 'fusermount3', options, facts, settings });
  const cure = 'unmount it, or change the rule';
  const findings = checks
    .filter(({ ok, rule }) => !ok && rule !== 'policy_files')
    .map(({ rule, source }) => {
      const by = source ? `${rule} (${placeOf(source)})` : rule;
      return warning(
        'mount-refused-now',
        place,
        `uid ${uid} would now be refused this mount by ${by}`,
        cure,
      );
    });
  const forced = new Set(['nosuid', 'nodev', ...settings.force_options.value]);
  const lacking = [...forced].filter((name) => !has(name));
  if (!lacking.length) return findings;
  const message = `this mount of uid ${uid} lacks ${lacking.join(', ')}, which it would now be given`;
  return [
    ...findings,
    warning('mount-lacks-option', place, message, 'unmount it and mount it again'),
  ];
}

/** `seen` holds the filesystems judged already: most show in several namespaces. */
export function liveFindings(
  mounts: readonly MountEntry[],
  settingsOf: SettingsOf,
  seen: Set<number>,
  suffix: string,
): Finding[] {
  const byId = new Map(mounts.map((mount) => [mount.id, mount]));
  const owned = new Map<number, number>();
  let all = 0;
  return mounts.flatMap((mount) => {
    if (!/^fuse(\.|$)/.test(mount.type)) return [];
    const { uid } = ownerOf(mount);
    const counts = { exact: true, all: all++, own: owned.get(uid) ?? 0 };
    owned.set(uid, counts.own + 1);
    if (uid <= 0 || seen.has(mount.device)) return [];
    seen.add(mount.device);
    const facts = factsBeneath(mount, byId.get(mount.parent), counts);
    return judge(mount, facts, settingsOf, mount.mountpoint + suffix);
  });
}
