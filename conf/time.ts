/** Points in time, as people type them and as records hold them. */

/** The same as toISOString(), whose first call spends milliseconds on loading the time zones. */
export function isoTime(date: Date): string {
  const pad = (part: number, width = 2): string => `${part}`.padStart(width, '0');
  const day = `${pad(date.getUTCFullYear(), 4)}-${pad(date.getUTCMonth() + 1)}-${pad(date.getUTCDate())}`;
  const clock = `${pad(date.getUTCHours())}:${pad(date.getUTCMinutes())}:${pad(date.getUTCSeconds())}`;
  return `${day}T${clock}.${pad(date.getUTCMilliseconds(), 3)}Z`;
}

const UNIT_MS = { s: 1e3, m: 6e4, h: 36e5, d: 864e5, w: 6048e5 } as const;

/** "2026-03-01", "2026-03-01 14:00", any ISO time, "today", "yesterday", or an age such as "2h". */
export function parseTime(text: string, now: Date): number | undefined {
  const age =
    /^-?(\d+) ?(?:([smhdw])|(s)ec(?:ond)?s?|(m)in(?:ute)?s?|(h)ours?|(d)ays?|(w)eeks?)(?: ago)?$/.exec(
      text,
    );
  const unit = age?.slice(2).find(Boolean) as keyof typeof UNIT_MS | undefined;
  if (age && unit) return now.getTime() - Number(age[1]) * UNIT_MS[unit];
  const daysBack = ['today', 'yesterday'].indexOf(text);
  if (daysBack >= 0)
    return new Date(now.getFullYear(), now.getMonth(), now.getDate() - daysBack).getTime();
  const iso =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/.exec(text);
  const [, day = '', clock = '00:00', zone = ''] = iso ?? [];
  const time = Date.parse(`${day}T${clock}${zone}`);
  // Date.parse would take February 30 for a day in March.
  return !Number.isNaN(time) && new Date(day).toISOString().startsWith(day) ? time : undefined;
}
