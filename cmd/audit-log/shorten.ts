/** Cuts a record down to size, and marks it. */
import { maskSecrets, type RecordBody } from '../../conf/audit-record';
import { OPTIONS_MAX } from '../../conf/helper-options';
import { byteLength, hardenJson } from '../../conf/text';

/** In bytes of JSON, but for the numbers of groups and warnings. `other` is for every other text. */
type Sizes = Record<'mountpoint' | 'options' | 'reason' | 'other' | 'gids' | 'warnings', number>;

/** With the facts, these add up to 27 KiB, which leaves room for the other texts and numbers. */
const FULL: Sizes = {
  mountpoint: 8192,
  options: 6144,
  reason: 2048,
  other: 512,
  gids: 512,
  warnings: 10,
};
const SHORT: Sizes = { mountpoint: 200, options: 60, reason: 60, other: 100, gids: 1, warnings: 0 };

const WARNING_BYTES = 384;
const FACTS_BYTES = 1024;
const MARK = '...';
/** As in \u001f. */
const ESCAPE_BYTES = 6;
const MEASURED_MAX = 1024;

/** A replay of these would judge another call than the one that was made. */
const DECIDING = ['mountpoint', 'options', 'gids'];

export function jsonOf(value: unknown): string {
  return hardenJson(JSON.stringify(value));
}

function sizeOf(text: string): number {
  return byteLength(jsonOf(text)) - '""'.length;
}

/** The start of `text` that takes at most `bytes` in JSON, with a mark if that is not all. */
export function cut(text: string, bytes: number): string {
  if (text.length * ESCAPE_BYTES <= bytes) return text;
  let start = text.slice(0, bytes);
  // Measuring a long text of odd characters would hold up the resident, so assume the worst.
  if (start.length > MEASURED_MAX && !/^[ !#-[\]-~]*$/.test(start))
    start = start.slice(0, Math.floor((bytes - MARK.length) / ESCAPE_BYTES));
  let size = sizeOf(start);
  if (start === text && size <= bytes) return text;
  while (size > bytes - MARK.length) {
    start = start.slice(0, Math.floor((start.length * (bytes - MARK.length)) / size));
    size = sizeOf(start);
  }
  return start.replace(/[\ud800-\udbff]$/, '') + MARK;
}

/** Names in `shortened` what differs between the two. */
function marked(body: RecordBody, changes: Partial<RecordBody>): RecordBody {
  const differs = ([key, value]: [string, unknown]): boolean =>
    value !== body[key as keyof RecordBody];
  const changed = Object.entries(changes)
    .filter(differs)
    .map(([key]) => key);
  if (!changed.length) return body;
  const result = { ...body, ...changes };
  if (result.facts && changed.some((key) => DECIDING.includes(key))) {
    delete result.facts;
    changed.push('facts');
  }
  return { ...result, shortened: [...new Set([...(body.shortened ?? []), ...changed])] };
}

function changesFor(body: RecordBody, sizes: Sizes): Partial<RecordBody> {
  const changes: Partial<RecordBody> = {};
  for (const [key, value] of Object.entries(body)) {
    const own = key === 'mountpoint' || key === 'options' || key === 'reason';
    if (typeof value === 'string')
      Object.assign(changes, { [key]: cut(value, sizes[own ? key : 'other']) });
  }
  const { gids, warnings, rule } = body;
  if (gids.length > sizes.gids) changes.gids = gids.slice(0, sizes.gids);
  const kept = warnings?.slice(0, sizes.warnings).map((warning) => cut(warning, WARNING_BYTES));
  if (warnings?.some((warning, i) => warning !== kept?.[i]))
    changes.warnings = kept?.length ? kept : undefined;
  if (body.facts && jsonOf(body.facts).length > FACTS_BYTES) changes.facts = undefined;
  const file = rule.file && cut(rule.file, sizes.other);
  if (file !== rule.file) changes.rule = { ...rule, file };
  return changes;
}

export function withinSize(body: RecordBody): RecordBody {
  return marked(body, changesFor(body, FULL));
}

/** Who did what, where, and by which rule. */
export function shortForm(body: RecordBody): RecordBody {
  return { ...marked(body, { ...changesFor(body, SHORT), facts: undefined }), over_budget: true };
}

/** Hides secrets. Options that no mount could take are cut first, since masking them takes long. */
export function masked(body: RecordBody): RecordBody {
  // The cut may take the '@' that shows a password to be one, so nothing after a ':' is kept.
  const asked =
    body.options.length > OPTIONS_MAX
      ? body.options.slice(0, OPTIONS_MAX).replace(/:.*/s, ':') + MARK
      : body.options;
  const options = maskSecrets(asked);
  // An unescaped comma can turn the end of a password into an option that the message repeats.
  const leaks = body.rule.name === 'options' && body.decision === 'deny' && options !== asked;
  const reason = leaks ? 'an option was not accepted' : body.reason;
  return { ...marked(body, { options: asked }), options, reason };
}
