/** The audit record, format 1. Fields may be added; none may change its meaning or go. */

export const RECORD_VERSION = 1;

export interface RecordBody {
  action: 'mount' | 'unmount';
  decision: 'allow' | 'deny';
  uid: number;
  gid: number;
  gids: number[];
  pid: number;
  program: string;
  /** `socket` is the mount service. Older records lack it, and are all the setuid helper's. */
  via?: 'setuid' | 'socket';
  container?: string;
  /** Known to the mount service only. */
  cgroup?: string;
  /** Only for a caller with a user namespace of its own: its ids there, as the facts have them. */
  inner_uid?: number;
  inner_gid?: number;
  mountpoint: string;
  /** As asked for, with secrets masked. */
  options: string;
  effective_options?: string;
  /** `file` and `line` are null for a built-in rule or default. */
  rule: { name: string; file: string | null; line: number | null };
  outcome: 'mounted' | 'unmounted' | 'refused' | 'failed' | 'interrupted';
  reason?: string;
  warnings?: string[];
  /** What the decision rested on, so that it can be made again under other rules. */
  facts?: object;
  /** The fields that were cut or left out. */
  shortened?: string[];
  /** The caller had used up their budget of the log, so this is a short form or a summary. */
  over_budget?: true;
  /** This stands for calls that changed nothing, and that no other record counts. */
  summary?: { calls: number; since: string; until: string; open?: true };
}

/** Older records name no host. */
export type AuditRecord = RecordBody & { v: number; time: string; host?: string };

const MASK = '***';

/** Passwords can hold commas, slashes and '@', so the mask reaches to the last '@'. */
function maskUserInfo(text: string): string {
  const end = text.lastIndexOf('@');
  const start = /:\/\/[^:/]{0,256}:|(?:^|[=#])[^:/=#,]{1,256}:(?!\/\/)(?!\/)/.exec(
    text.slice(0, end + 1),
  );
  return start ? text.slice(0, start.index + start[0].length) + MASK + text.slice(end) : text;
}

/** Hides the password in `scheme://user:password@host`, and values of keys such as `token=`. */
export function maskSecrets(text: string): string {
  const keyed = /((?:pass(?:word|wd|phrase)?|secret|token|key)=)(?:\\.|[^,&;\s])+/gis;
  return maskUserInfo(text).replace(keyed, `$1${MASK}`);
}

/** Undefined for a line that is torn or is no record. */
export function parseRecord(line: string): AuditRecord | undefined {
  try {
    const record = JSON.parse(line) as Partial<AuditRecord> | null;
    const whole =
      typeof record?.v === 'number' &&
      typeof record.time === 'string' &&
      typeof record.uid === 'number' &&
      typeof record.mountpoint === 'string' &&
      typeof record.action === 'string' &&
      typeof record.decision === 'string' &&
      typeof record.outcome === 'string' &&
      typeof record.options === 'string' &&
      typeof record.rule?.name === 'string';
    return whole ? (record as AuditRecord) : undefined;
  } catch {
    return undefined;
  }
}
