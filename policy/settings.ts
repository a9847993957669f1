/** Merges /etc/fuse.conf and the rule files into the settings for one caller. */
import { lowerLimit, mountLimit, type FuseConf } from '../conf/fuse-conf';
import type { ContainerSection, Section } from '../conf/rule-file';
import type { AccountKind } from '../conf/rule-names';
import {
  RULE_KEYS,
  type ContainerValues,
  type RuleKey,
  type RuleValues,
} from '../conf/rule-values';
import type { Problem, Source } from '../conf/text-file';

export interface Policy {
  conf: FuseConf;
  /** In the order of their files. */
  sections: Section[];
  containers: ContainerSection[];
  /** What makes the policy unusable. */
  problems: Problem[];
  /** libfuse's warning, if /etc/fuse.conf is there but cannot be read. */
  unreadable?: Problem;
}

/**
 * A section that concerns the caller. `id` is the uid or gid that it names. Without one, the name
 * could not be looked up and may be the caller's: its restrictions hold and its grants do not.
 */
export interface Match {
  section: Section;
  id?: number;
  /** What `id` is, if not what the section's kind says: `[user %team]` names a group. */
  kind?: AccountKind;
  /** The id lies in a range. A section that names the id itself beats it. */
  byRange?: boolean;
  /** The id is the account's primary group, which the process has left. It can only restrict. */
  shed?: boolean;
}

/** One `mountpoints` line. A mountpoint must be in some tree of every list in force. */
export interface TreeList {
  written: string[];
  /** With the caller's name and home filled in. */
  trees: string[];
  source: Source;
}

type Values = Omit<RuleValues, 'mountpoints'> & { mountpoints: TreeList[] };

/** Without sources, the value is the built-in default. */
export interface Setting<Value> {
  value: Value;
  sources: Source[];
}

/** What only a container has. `user` is empty if none is named. */
export type ContainerSettings = {
  [Key in Exclude<keyof ContainerValues, 'mount_max'>]: Setting<ContainerValues[Key]>;
} & {
  /** The heading of its last section. */
  source: Source;
};

export type Settings = { [Key in RuleKey]: Setting<Values[Key]> } & {
  mount_max: Setting<number>;
  /** Only for a container that some section names. */
  container?: ContainerSettings;
  problems: Problem[];
  warnings: string[];
};

const DEFAULTS: Values = {
  mount: 'allow',
  without_setuid: 'deny',
  allow_other: 'deny',
  mountpoints: [],
  mount_max_per_user: -1,
  force_options: [],
  extra_fstypes: [],
  nonempty: 'auto',
  nested: 'deny',
  path_timeout: 60,
  audit: 'optional',
  audit_copy: 'none',
};

function earliestOf<Word>(...order: Word[]): (a: Word, b: Word) => Word {
  return (a, b) => (order.indexOf(a) <= order.indexOf(b) ? a : b);
}

const STRICTER: { [Key in RuleKey]: (a: Values[Key], b: Values[Key]) => Values[Key] } = {
  mount: earliestOf('deny', 'allow'),
  without_setuid: earliestOf('deny', 'allow'),
  allow_other: earliestOf('deny', 'allow'),
  mountpoints: (a, b) => [...a, ...b],
  mount_max_per_user: lowerLimit,
  force_options: (a, b) => [...new Set([...a, ...b])],
  extra_fstypes: (a, b) => a.filter((magic) => b.includes(magic)),
  nonempty: earliestOf('deny', 'auto', 'allow'),
  nested: earliestOf('deny', 'allow'),
  path_timeout: Math.min,
  audit: earliestOf('required', 'optional'),
  audit_copy: earliestOf('journald', 'syslog', 'none'),
};

/** These keys neither grant nor restrict. */
const NEUTRAL: readonly string[] = ['path_timeout', 'audit_copy'] satisfies RuleKey[];

function stricter<Key extends RuleKey>(
  key: Key,
  a: Setting<Values[Key]>,
  b: Setting<Values[Key]>,
): Setting<Values[Key]> {
  const value = STRICTER[key](a.value, b.value);
  if (value === a.value) return a;
  return value === b.value ? b : { value, sources: [...a.sources, ...b.sources] };
}

type Expand = (written: string[]) => string[];

function settingIn<Key extends RuleKey>(
  { entries }: Section,
  key: Key,
  expand: Expand,
): Setting<Values[Key]> | undefined {
  const entry = entries[key];
  if (!entry) return undefined;
  const { source } = entry;
  const written = key === 'mountpoints' ? entries.mountpoints?.value : undefined;
  const value = written ? [{ written, trees: expand(written), source }] : entry.value;
  return { value: value as Values[Key], sources: [source] };
}

interface Candidate<Key extends RuleKey> {
  match: Match;
  setting: Setting<Values[Key]>;
}

/** The user's setting, or else that of each of their groups, or else the default. */
function prevailing<Key extends RuleKey>(
  base: Setting<Values[Key]>,
  candidates: readonly Candidate<Key>[],
): Setting<Values[Key]>[] {
  const users = new Map<number, Candidate<Key>>();
  const groups = new Map<number, Candidate<Key>>();
  for (const candidate of candidates) {
    const { section, id, kind = section.kind, byRange } = candidate.match;
    if (kind === 'default') base = candidate.setting;
    if (kind === 'default' || id === undefined) continue;
    const latest = kind === 'user' ? users : groups;
    const earlier = latest.get(id);
    if (!byRange || !earlier || earlier.match.byRange) latest.set(id, candidate);
  }
  const winners = [...(users.size ? users : groups).values()];
  return winners.length ? winners.map(({ setting }) => setting) : [base];
}

function settle<Key extends RuleKey>(
  key: Key,
  base: Setting<Values[Key]>,
  matches: readonly Match[],
  expand: Expand,
): Setting<Values[Key]> {
  if (!matches.some(({ section }) => section.entries[key])) return base;
  const settings = new Map<Section, Setting<Values[Key]> | undefined>();
  const candidates = matches.flatMap((match) => {
    const setting = settings.get(match.section) ?? settingIn(match.section, key, expand);
    settings.set(match.section, setting);
    return setting ? [{ match, setting }] : [];
  });
  const held = candidates.filter(({ match }) => !match.shed);
  const doubtful = candidates
    .filter(({ match }) => match.id === undefined && match.section.kind !== 'default')
    .map(({ setting }) => setting);
  const restrictions = NEUTRAL.includes(key) ? [] : [...prevailing(base, candidates), ...doubtful];
  return [...new Set([...prevailing(base, held), ...restrictions])].reduce((a, b) =>
    stricter(key, a, b),
  );
}

/** Key by key, user beats group beats default beats /etc/fuse.conf. */
export function mergeSettings(policy: Policy, matches: readonly Match[], expand: Expand): Settings {
  const { userAllowOther, mountMax } = policy.conf;
  const settings: Record<string, unknown> = {
    mount_max: {
      value: mountLimit(policy.conf),
      sources: mountMax ? [mountMax.source] : [],
    },
    problems: policy.problems,
    warnings: [],
  };
  for (const key of RULE_KEYS) {
    const base: Setting<Values[RuleKey]> =
      key === 'allow_other' && userAllowOther
        ? { value: 'allow', sources: [userAllowOther] }
        : { value: DEFAULTS[key], sources: [] };
    settings[key] = settle(key, base, matches, expand);
  }
  return settings as Settings;
}

/** What holds for a user whom no section names. It takes no look-up. */
export function defaultSettings(policy: Policy): Settings {
  const defaults = policy.sections.filter(({ kind }) => kind === 'default');
  return mergeSettings(
    policy,
    defaults.map((section) => ({ section })),
    (written) => written,
  );
}

/** No rule binds root, but what [default] says about waits and records holds for its calls too. */
export function rootSettings(policy: Policy): Settings {
  const { path_timeout, audit_copy } = defaultSettings(policy);
  return { ...mergeSettings(policy, [], (written) => written), path_timeout, audit_copy };
}

/** Would losing this section let its subject do more? */
export function restricts({ entries }: Section): boolean {
  return Object.entries(entries).some(
    ([key, { value }]) => !NEUTRAL.includes(key) && value !== 'allow' && value !== -1,
  );
}
