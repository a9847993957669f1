/** Findings on /etc/fuse.conf and the rule files. */
import { filesystemName, isOrdinary } from '../conf/filesystems';
import { mountLimit } from '../conf/fuse-conf';
import { disagreements } from '../conf/libfuse-reading';
import { shortTitle, type Section } from '../conf/rule-file';
import { placeOf, type Source } from '../conf/text-file';
import { error, warning, type Finding } from './finding';
import type { Meaning, Meanings } from './meaning';
import { defaultSettings, type Policy } from './settings';

function mistakes({ conf, problems, unreadable }: Policy): Finding[] {
  return [
    ...problems.map((p) =>
      error('policy-broken', placeOf(p), `${p.message}; users cannot mount`, p.cure),
    ),
    ...conf.problems.map((p) => warning('conf-unknown-line', placeOf(p), p.message, p.cure)),
    ...(unreadable
      ? [error('conf-unreadable', unreadable.file, unreadable.message, unreadable.cure)]
      : []),
  ];
}

/** The same text for the same users or groups, however they are spelt. */
function subjectsOf(meanings: readonly Meaning[]): Set<string> {
  const subjects = meanings.flatMap(({ found, missing }) => [
    ...found.map(({ kind, from, to }) => `${kind} ${from}:${to}`),
    ...missing.slice(-1).map(({ kind, name }) => `${kind} ${name}`),
  ]);
  return new Set(meanings.length ? subjects : ['default']);
}

function overridden({ conf }: Policy, meanings: Meanings): Finding[] {
  const findings: Finding[] = [];
  /** For each key and subject, the line in force, and for how many subjects it still is. */
  const latest = new Map<string, { source: Source; left: number }>();
  if (conf.userAllowOther) {
    latest.set('allow_other default', { source: conf.userAllowOther, left: 1 });
  }
  for (const [section, list] of meanings) {
    const subjects = subjectsOf(list);
    for (const [key, { source }] of Object.entries(section.entries)) {
      const line = { source, left: subjects.size };
      for (const subject of subjects) {
        const earlier = latest.get(`${key} ${subject}`);
        latest.set(`${key} ${subject}`, line);
        if (!earlier || --earlier.left) continue;
        const message = `this has no effect: ${placeOf(source)} sets ${key} for ${shortTitle(section)}`;
        const place = placeOf(earlier.source);
        findings.push(warning('rule-overridden', place, message, 'remove one of the two'));
      }
    }
  }
  return findings;
}

function withoutEffect(
  section: Section,
  meanings: readonly Meaning[],
  mountMax: number,
  servesRoot: boolean,
): Finding[] {
  const { entries, kind } = section;
  const dead = (source: Source, message: string): Finding[] => [
    warning('rule-dead', placeOf(source), message, 'remove it'),
  ];
  if ([...subjectsOf(meanings)].join() === 'user 0:0' && !servesRoot) {
    return dead(section.source, 'no rule applies to root');
  }
  // A member of a group or a range may be let in by another section.
  const byName = meanings.every(({ found }) =>
    found.every((ids) => ids.kind === 'user' && ids.from === ids.to),
  );
  if (kind === 'user' && byName && entries.mount?.value === 'deny') {
    return Object.entries(entries)
      .filter(([key]) => !['mount', 'path_timeout', 'without_setuid'].includes(key))
      .flatMap(([key, { source }]) => dead(source, `${key} has no effect beside 'mount = deny'`));
  }
  const { mount_max_per_user: limit, extra_fstypes: extra } = entries;
  return [
    ...(limit && mountMax >= 0 && limit.value > mountMax
      ? dead(limit.source, `mount_max, which is ${mountMax}, is reached before this limit`)
      : []),
    ...(extra?.value
      .filter(isOrdinary)
      .flatMap((magic) => dead(extra.source, `${filesystemName(magic)} is allowed anyway`)) ?? []),
  ];
}

function riskyGrants(policy: Policy): Finding[] {
  const findings: Finding[] = [];
  const base = defaultSettings(policy);
  const [everyone] = base.allow_other.value === 'allow' ? base.allow_other.sources : [];
  if (everyone) {
    const message = "any user can put a filesystem in the way of other users' programs, and root's";
    const cure = "grant it in a [group NAME] or [user NAME] section with 'allow_other = allow'";
    findings.push(warning('allow-other-everyone', placeOf(everyone), message, cure));
  }
  for (const { kind, entries } of policy.sections) {
    const forced = (entries.force_options ?? base.force_options).value;
    if (kind === 'default' || entries.allow_other?.value !== 'allow') continue;
    if (forced.includes('default_permissions')) continue;
    const message = 'with allow_other alone, the kernel checks no file permissions on these mounts';
    const cure = "add 'force_options = default_permissions'";
    findings.push(
      warning('allow-other-unchecked', placeOf(entries.allow_other.source), message, cure),
    );
  }
  const [unlimited] = base.mount_max.value < 0 ? base.mount_max.sources : [];
  if (unlimited && base.mount_max_per_user.value < 0) {
    const cure = 'set mount_max, or mount_max_per_user in [default]';
    findings.push(
      warning('no-mount-limit', placeOf(unlimited), 'one user can fill the mount table', cure),
    );
  }
  return findings;
}

export function policyFindings(policy: Policy, meanings: Meanings): Finding[] {
  const mountMax = mountLimit(policy.conf);
  // On the mount service's socket, the rules bind root too.
  const servesRoot = policy.sections.some(
    ({ entries }) => entries.without_setuid?.value === 'allow',
  );
  return [
    ...mistakes(policy),
    ...overridden(policy, meanings),
    ...[...meanings].flatMap(([section, list]) =>
      withoutEffect(section, list, mountMax, servesRoot),
    ),
    ...riskyGrants(policy),
  ];
}

export function libfuseFindings(bytes: Uint8Array, file: string): Finding[] {
  const cure =
    'use plain lower-case ASCII with no byte-order mark, and end each line with a newline';
  const said = (setting: string): string => (setting ? `'${setting}'` : 'nothing');
  return disagreements(bytes).map(({ line, ours, theirs }) => {
    const message = `fusegate reads ${said(ours)} here, and libfuse reads ${said(theirs)}`;
    return warning('libfuse-differs', placeOf({ file, line }), message, cure);
  });
}
